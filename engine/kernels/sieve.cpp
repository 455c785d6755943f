#include "kernels/sieve.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/sieve.cpp"
#include <hwy/foreach_target.h>

#include "kernels/index-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace posteriori::detail::HWY_NAMESPACE {

std::uint32_t sieve_lanes(const std::uint8_t* flags, std::size_t lanes, std::uint8_t* alive) {
  const Bytes d;
  std::size_t left = 0;
  for (std::size_t lane = 0; lane < lanes; lane += hn::Lanes(d)) {
    const auto both = hn::And(hn::Load(d, flags + lane), hn::Load(d, alive + lane));
    hn::Store(both, d, alive + lane);
    left += hn::CountTrue(d, hn::Eq(both, hn::Set(d, 1)));
  }
  return static_cast<std::uint32_t>(left);
}

}  // namespace posteriori::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace posteriori::detail {

HWY_EXPORT(sieve_lanes);

std::uint32_t sieve(const std::uint8_t* flags, std::size_t lanes, std::uint8_t* alive) {
  return HWY_DYNAMIC_DISPATCH(sieve_lanes)(flags, lanes, alive);
}

}  // namespace posteriori::detail
#endif
