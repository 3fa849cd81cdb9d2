#pragma once

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <random>
#include <vector>

namespace test {

inline constexpr double pi = 3.141592653589793238;

template <class Real = double>
std::vector<Real> random_values(std::size_t size, std::size_t seed) {
  std::mt19937_64 generator(seed);
  std::uniform_real_distribution<double> uniform(-1, 1);
  std::vector<Real> values(size);
  for (Real& value : values) value = static_cast<Real>(uniform(generator));
  return values;
}

template <class To, class From>
std::vector<To> converted(const std::vector<From>& values) {
  return {values.begin(), values.end()};
}

template <class Real>
double norm(const std::vector<Real>& values) {
  double sum = 0;
  for (const double value : values) sum += value * value;
  return std::sqrt(sum);
}

// In the 2-norm.
template <class Real>
double relative_error(const std::vector<Real>& values, std::vector<double> exact) {
  const double size = norm(exact);
  for (std::size_t i = 0; i < exact.size(); ++i) exact[i] -= values.at(i);
  return norm(exact) / size;
}

// Infinite if either holds a NaN.
template <class A, class B>
double max_difference(const std::vector<A>& left, const std::vector<B>& right) {
  double largest = 0;
  for (std::size_t i = 0; i < std::max(left.size(), right.size()); ++i) {
    const auto difference = static_cast<double>(std::abs(left.at(i) - right.at(i)));
    largest = std::isnan(difference) ? std::numeric_limits<double>::infinity()
                                     : std::max(largest, difference);
  }
  return largest;
}

template <class Real>
bool same_bits(const std::vector<Real>& left, const std::vector<Real>& right) {
  return left.size() == right.size() &&
         std::memcmp(left.data(), right.data(), left.size() * sizeof(Real)) == 0;
}

template <class Real>
std::vector<Real> slice(const std::vector<Real>& values, std::size_t index, std::size_t size) {
  return {values.data() + index * size, values.data() + (index + 1) * size};
}

}  // namespace test
