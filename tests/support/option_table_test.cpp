#include "support/option_table.hpp"

#include <gmock/gmock.h>

#include "support/settings.hpp"

namespace posteriori::detail {
namespace {

TEST(OptionTable, HasOneRowForEachName) {
  for (const OptionRow& row : option_table()) EXPECT_EQ(find_option(row.name), &row);
  EXPECT_EQ(find_option("particles"), nullptr);
}

TEST(OptionTable, GivesEachRowATypeThatItsFieldHolds) {
  const auto value_of = [](OptionType type) -> OptionValue {
    using enum OptionType;
    if (type == flag) return true;
    if (type == number || type == positive) return 1.0;
    if (type == text || type == texts || type == file) return std::string("a");
    if (type == assignments || type == arcs) return NamedTexts{{"a", "1"}};
    if (type == numbers) return NamedNumbers{{"a", 2}};
    return std::uint64_t{1};
  };
  Settings settings;
  for (const OptionRow& row : option_table()) {
    EXPECT_NO_THROW(row.field.apply(settings, value_of(row.type))) << row.name;
    row.field.apply(settings, value_of(row.type));
  }
  for (const OptionRow& row : method_options()) EXPECT_TRUE(row.is_set(settings.options));
  EXPECT_EQ(settings.learning.forbid.size(), 2);
  EXPECT_EQ(settings.conditions.evidence_files.size(), 2);
  EXPECT_EQ(settings.load.parent_order, ParentOrder::last_fastest);
}

TEST(OptionTable, AcceptsWhatAReleaseDidWithoutOfferingIt) {
  const OptionRow& samples = *find_option("samples");
  EXPECT_TRUE(samples.is_offered_by("filter"));
  EXPECT_FALSE(samples.is_offered_by("learn"));
  EXPECT_TRUE(samples.is_accepted_by("learn"));
  EXPECT_FALSE(samples.is_accepted_by("info"));
}

}  // namespace
}  // namespace posteriori::detail
