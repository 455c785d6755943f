#include "support/lockstep.hpp"

#include <cmath>
#include <cstring>
#include <new>
#include <stdexcept>
#include <utility>

#include "posteriori/error.hpp"

namespace posteriori::detail {

std::vector<std::string> Lockstep::send(Step step, std::string bytes, std::uint32_t count) {
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
  const Stamp own{elapsed.count(), count, step, stop_.stop_requested()};
  return cluster_.all_gather(bytes.append(reinterpret_cast<const char*>(&own), sizeof own));
}

std::vector<std::string> Lockstep::exchange(Step step, std::string bytes, std::uint32_t count) {
  ended_ = true;  // Until the exchange proves sound.
  std::vector<std::string> all = send(step, std::move(bytes), count);
  bool in_step = true;
  for (std::size_t other = 0; other < all.size(); ++other) {
    Stamp stamp;
    const std::size_t length = all[other].size() - sizeof stamp;
    std::memcpy(&stamp, all[other].data() + length, sizeof stamp);
    all[other].resize(length);
    if (stamp.step == Step::leave) {
      Parted parted;
      parted.rank = other;
      parted.failure = std::move(all[other]);
      throw std::move(parted);
    }
    in_step = in_step && stamp.step == step && stamp.count == count;
    if (other == 0) agreed_ = stamp;
  }
  if (!in_step) throw std::logic_error("the ranks fell out of step; do all run the same build?");
  ended_ = false;
  return all;
}

void Lockstep::leave(const std::exception_ptr& failure) {
  if (std::exchange(ended_, true)) return;
  static_cast<void>(send(Step::leave, failure ? pack_failure(failure) : "", 0));
}

namespace {

enum class FailureKind : char { input, method, limit, impossible, no_draw, interrupted, fault };

std::string packed_as(FailureKind kind, const char* message) {
  return static_cast<char>(kind) + std::string(message);
}

}  // namespace

std::string pack_failure(const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const MethodError& error) {
    return packed_as(FailureKind::method, error.what());
  } catch (const LimitError& error) {
    return packed_as(FailureKind::limit, error.what());
  } catch (const EvidenceError& error) {
    return packed_as(error.proven() ? FailureKind::impossible : FailureKind::no_draw, error.what());
  } catch (const Interrupted& error) {
    return packed_as(FailureKind::interrupted, error.what());
  } catch (const Error& error) {
    return packed_as(FailureKind::input, error.what());
  } catch (const std::bad_alloc&) {
    return packed_as(FailureKind::limit, "out of memory; try a lower `memory` or fewer ranks");
  } catch (const std::exception& error) {
    return packed_as(FailureKind::fault, error.what());
  }
}

void throw_failure(std::string_view packed, const std::string& prefix) {
  const std::string message = prefix + std::string(packed.substr(1));
  switch (static_cast<FailureKind>(packed.front())) {
    case FailureKind::input:
      throw InputError(message);
    case FailureKind::method:
      throw MethodError(message);
    case FailureKind::limit:
      throw LimitError(message);
    case FailureKind::impossible:
      throw EvidenceError(message, true);
    case FailureKind::no_draw:
      throw EvidenceError(message, false);
    case FailureKind::interrupted:
      throw Interrupted(message);
    case FailureKind::fault:
      break;
  }
  throw std::runtime_error(message);
}

}  // namespace posteriori::detail
