#include "posteriori/files.hpp"

#include <gmock/gmock.h>
#include <zlib.h>

#include <filesystem>
#include <string>
#include <vector>

#include "helpers/refusal.hpp"
#include "helpers/scratch_folder.hpp"
#include "posteriori/inference.hpp"
#include "support/text_decoder.hpp"

namespace posteriori::test {
namespace {

namespace fs = std::filesystem;
using namespace std::string_literals;
using testing::ElementsAre;
using testing::IsEmpty;

constexpr const char* uai_field = "MARKOV 3 2 2 3 1 1 0 2 5 7";

class Files : public ScratchFolder {
 protected:
  [[nodiscard]] std::string gzip(const std::string& text) const {
    gzFile stream = gzopen((folder() / "packed").string().c_str(), "wb");
    gzwrite(stream, text.data(), text.size());
    gzclose(stream);
    return read("packed");
  }

  [[nodiscard]] std::vector<Finding> evidence(const std::string& text) const {
    return load_evidence(write("seen", text), parse(uai_field));
  }
};

TEST_F(Files, AreKnownByTheirContents) {
  EXPECT_THAT(load(write("a.json", uai_field)).factors()[0].table, ElementsAre(5, 7));
  EXPECT_THAT(load(write("a.txt", gzip(uai_field))).factors()[0].table, ElementsAre(5, 7));
}

TEST_F(Files, AreNamedInErrors) {
  const auto refused = [](const fs::path& file, const char* words) {
    return refuses([&] { return load(file); }, {file.string().c_str(), words});
  };
  const std::string packed = gzip(uai_field);
  std::string damaged = packed;
  damaged[damaged.size() - 6] ^= 1;
  EXPECT_TRUE(refused(folder() / "nowhere.json", "cannot open"));
  EXPECT_TRUE(refused(folder(), "directory"));
  EXPECT_TRUE(refused(write("a.json", " \n"), "empty"));
  EXPECT_TRUE(refused(write("a.png", "PNG\0\1"s), "binary"));
  EXPECT_TRUE(refused(write("a.txt", "hello"), "JSON, BIF, XDSL"));
  EXPECT_TRUE(refused(write("a.uai.gz", gzip("\nMARKOW")), ":2: expected 'BAYES' or 'MARKOV'"));
  EXPECT_TRUE(refused(write("a.gz", packed.substr(0, packed.size() - 4)), "cut short"));
  EXPECT_TRUE(refused(write("a.gz", damaged), "damaged"));
}

TEST_F(Files, PastTheLimitAreRefused) {
  const fs::path sparse = write("big.uai", uai_field);
  fs::resize_file(sparse, (1U << 30) + 1);
  EXPECT_TRUE(refuses<LimitError>([&] { return load(sparse); }, {"1 GiB"}));

  const std::string megabyte = gzip(std::string(1U << 20, ' '));
  std::string members = gzip(uai_field);
  for (int i = 0; i < 1024; ++i) members += megabyte;
  EXPECT_TRUE(refuses<LimitError>([&] { return load(write("big.gz", members)); }, {"1 GiB"}));
}

TEST_F(Files, GiveEvidenceInEveryLayout) {
  const std::vector<Finding> expected = {{"0", "1"}, {"2", "2"}};
  for (const char* text : {"2 0 1 2 2", "2\n0 1\n2 2\n", "1\n2 0 1 2 2", "1\n2\n0 1\n2 2",
                           "2 0 1 2 2 9", R"({"0": 1, "$comment": "", "2": "2"})"}) {
    EXPECT_EQ(evidence(text), expected) << text;
  }
  EXPECT_THAT(evidence("1\n2 1"), ElementsAre(Finding{"2", "1"}));
  EXPECT_THAT(evidence("0"), IsEmpty());
  EXPECT_THAT(evidence("1\n0"), IsEmpty());
}

TEST_F(Files, GiveNoEvidenceThatTheModelLacks) {
  EXPECT_TRUE(refuses([&] { return evidence("1 3 0"); }, {"seen:1", "no variable 3"}));
  EXPECT_TRUE(refuses([&] { return evidence("1 0 2"); }, {"seen:1", "no state 2"}));
  EXPECT_TRUE(refuses([&] { return evidence("2 0 1"); }, {"declares 2"}));
  EXPECT_TRUE(refuses([&] { return evidence("2\n1 0 1\n1 0 0"); }, {"2 cases"}));
  EXPECT_TRUE(refuses([&] { return evidence("{\n\"0\": 5}"); }, {"seen:2", "no state '5'"}));
}

TEST(TextDecoder, GivesTheSameTextHoweverTheBytesAreCut) {
  const std::string padding(70, 'a');
  const std::vector<std::pair<std::string, std::string>> examples = {
      {"\xEF\xBB\xBFé€\r\n😀\r", "é€\n😀\n"},
      {padding + "\xE9\x80\r\n" + padding + "\xE9", padding + "é€\n" + padding + "é"},
      {"\xFF\xFE\xE9\0\r\0\n\0\x3D\xD8\0\xDE"s, "é\n😀"},
      {"\0{\x20\xAC"s, "{€"}};
  for (const auto& [bytes, expected] : examples) {
    for (std::size_t size = 1; size <= bytes.size(); ++size) {
      detail::TextDecoder decoder({});
      std::string text;
      for (std::size_t at = 0; at < bytes.size(); at += size)
        decoder.feed(bytes.substr(at, size), text);
      decoder.finish(text);
      EXPECT_EQ(text, expected) << "in chunks of " << size;
    }
  }
}

fs::path networks() { return fs::path(POSTERIORI_ROOT) / "networks"; }

TEST(Networks, AllLoadWithoutAWarning) {
  for (const fs::directory_entry& file : fs::directory_iterator(networks())) {
    if (file.path().extension() == ".csv" || file.path().extension() == ".png") continue;
    const bool is_bugs = file.path().extension() == ".bug";
    Data data = is_bugs ? load_data(fs::path(file).replace_extension(".csv")) : Data();
    if (file.path().stem() == "restoration") data["photo"] = load_array(networks() / "key.png");
    const Model model = load(file, {.data = data});
    EXPECT_TRUE(model.warnings().empty()) << file;
    EXPECT_TRUE(is_bugs || !model.description().empty()) << file;
  }
}

TEST(Networks, GiveTheTextbooksAnswers) {
  const auto posterior = [](const char* file, const Finding& target,
                            const std::vector<Finding>& evidence) {
    return query(load(networks() / file), {.evidence = evidence}, {.method = "exact"})
        .probability(target.variable, target.value);
  };
  EXPECT_NEAR(
      posterior("alarm.json", {"Burglary", "true"}, {{"JohnCalls", "true"}, {"MaryCalls", "true"}}),
      0.2842, 5e-5);
  EXPECT_NEAR(posterior("sprinkler.json", {"Rain", "true"}, {{"WetGrass", "true"}}), 0.7079, 5e-5);
  EXPECT_NEAR(posterior("asia.json", {"Dyspnoea", "yes"}, {}), 0.4360, 5e-5);
  EXPECT_NEAR(posterior("misconception.json", {"B", "wrong"}, {}), 0.7361, 5e-5);
}

}  // namespace
}  // namespace posteriori::test
