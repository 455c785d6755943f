#pragma once

#include <cstdint>
#include <vector>

#include "compile/stencil.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

/// One state of a lattice, and the sweeps that move it. Each band of each colour is a job of its
/// own, with its own random stream, so the threads change nothing.
class Sweeper {
 public:
  /// The stencil and the context must outlive it.
  Sweeper(const Stencil& stencil, Stencil::Picture start, const Context& context,
          std::uint64_t number);

  /// Redraws every site, from the weights raised to `power`. Unless they are null, it adds to
  /// `counts`, which have a row of places for each state but the last.
  void draw(std::uint8_t* counts, float power = 1);
  /// Iterated conditional modes (Besag, 1986), until no site changes or the run must stop.
  void climb();

  Stencil::Picture picture;

 private:
  /// Gives `work` each band's number, first place, length, and scratch space.
  template <class Work>
  void for_each_band(std::size_t colour, const Work& work);

  const Stencil* stencil_;
  const Context* context_;
  std::uint64_t number_;
  std::vector<Random> streams_;
  std::vector<Lanes<float>> scratch_;
};

}  // namespace posteriori::detail
