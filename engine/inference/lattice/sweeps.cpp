#include "inference/lattice/sweeps.hpp"

#include <algorithm>
#include <utility>

namespace posteriori::detail {
namespace {

/// Some ten microseconds of work: less would not repay a thread, and more would leave threads idle.
constexpr std::size_t band_places = 16'384;

}  // namespace

Sweeper::Sweeper(const Stencil& stencil, Stencil::Picture start, const Context& context,
                 std::uint64_t number)
    : picture(std::move(start)),
      stencil_(&stencil),
      context_(&context),
      number_(number),
      scratch_(context.executor().workers(), Lanes<float>(stencil.pass(0).states * chunk_lanes)) {}

template <class Work>
void Sweeper::for_each_band(std::size_t colour, const Work& work) {
  const std::size_t length = stencil_->length();
  const auto job = [&](std::size_t band, std::size_t worker) {
    const std::size_t first = band * band_places;
    work(band, stencil_->first_place(colour) + first, std::min(band_places, length - first),
         scratch_[worker].data());
  };
  length <= band_places
      ? job(0, 0)
      : context_->executor().for_each((length + band_places - 1) / band_places, job);
}

void Sweeper::draw(std::uint8_t* counts, float power) {
  while (streams_.size() * band_places < stencil_->length())
    streams_.emplace_back(context_->seed, Purpose::chains, number_ << 32U | streams_.size());
  for (std::size_t colour = 0; colour < stencil_->colours(); ++colour) {
    StencilPass pass = stencil_->pass(colour);
    pass.power = power;
    for_each_band(
        colour, [&](std::size_t band, std::size_t first, std::size_t count, float* scratch) {
          update_sites(pass, picture.data(), first, count, scratch, &streams_[band]);
          for (std::size_t state = 0; counts != nullptr && state + 1 < pass.states; ++state)
            count_state(&picture[first], count, static_cast<std::uint8_t>(state),
                        counts + state * picture.size() + first);
        });
  }
}

void Sweeper::climb() {
  // By chunk: whether it changed at its last turn. One none of whose neighbours did is passed over.
  std::vector<std::uint8_t> has_changed(picture.size() / chunk_lanes);
  for (bool is_first = true; is_first || std::ranges::count(has_changed, 1) > 0; is_first = false) {
    if (context_->must_stop()) return;
    for (std::size_t colour = 0; colour < stencil_->colours(); ++colour) {
      StencilPass pass = stencil_->pass(colour);
      pass.rule = StencilPass::Rule::climb;
      for_each_band(colour, [&](std::size_t /*band*/, std::size_t first, std::size_t count,
                                float* scratch) {
        for (std::size_t at = first; at < first + count; at += chunk_lanes) {
          const auto near = [&](std::ptrdiff_t apart) {
            return has_changed[(at + apart) / chunk_lanes] +
                   has_changed[(at + apart + chunk_lanes - 1) / chunk_lanes];
          };
          const bool is_stirred =
              is_first || std::ranges::any_of(pass.pairs, [&](const auto& pair) {
                return near(pair.ahead) + near(pair.behind) > 0;
              });
          has_changed[at / chunk_lanes] =
              is_stirred && update_sites(pass, picture.data(), at, chunk_lanes, scratch, nullptr)
                  ? 1
                  : 0;
        }
      });
    }
  }
}

}  // namespace posteriori::detail
