#pragma once

#include <array>
#include <cstddef>

#include "kernels/lanes.hpp"

namespace posteriori::detail {

/// A number for each lane of one chunk.
struct alignas(chunk_lanes) LaneVector : std::array<double, chunk_lanes> {};

/// Some rows for each of some chunks. A chunk's rows lie together.
class LaneMatrix {
 public:
  LaneMatrix() = default;
  explicit LaneMatrix(std::size_t rows, std::size_t chunks = 1)
      : size_(rows), rows_(rows * chunks) {}

  /// The rows of one chunk.
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t chunks() const { return size_ > 0 ? rows_.size() / size_ : 0; }
  [[nodiscard]] LaneVector* chunk(std::size_t number = 0) { return rows_.data() + number * size_; }
  [[nodiscard]] const LaneVector* chunk(std::size_t number = 0) const {
    return rows_.data() + number * size_;
  }
  /// A row of the first chunk.
  LaneVector& operator[](std::size_t row) { return rows_[row]; }
  const LaneVector& operator[](std::size_t row) const { return rows_[row]; }
  /// With the lanes counted through all chunks.
  [[nodiscard]] double at(std::size_t row, std::size_t lane) const {
    return chunk(lane / chunk_lanes)[row][lane % chunk_lanes];
  }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(size_, rows_);
  }

 private:
  std::size_t size_ = 0;
  std::vector<LaneVector> rows_;
};

}  // namespace posteriori::detail
