#include "tase/detail/bdf.hpp"

#include <algorithm>
#include <cmath>

namespace tase::detail {

void BdfHistory::save(double* numbers) const {
  for (const int number : {count_, order_, since_change_, since_order_, since_look_, since_start_,
                           tries_, rejections_})
    *numbers++ = number;
  *numbers++ = origin_;
  *numbers++ = elapsed_;
  std::ranges::copy(spans_, numbers);
}

bool BdfHistory::load(const double* numbers) {
  for (int* number : {&count_, &order_, &since_change_, &since_order_, &since_look_, &since_start_,
                      &tries_, &rejections_}) {
    if (!(std::abs(*numbers) <= 1e6)) return false;
    *number = static_cast<int>(*numbers++);
  }
  origin_ = *numbers++;
  elapsed_ = *numbers++;
  std::copy_n(numbers, highest_bdf_order, spans_);
  return count_ >= 0 && count_ <= highest_bdf_order && order_ >= lowest_bdf_order &&
         order_ <= std::min(highest_bdf_order, std::max(count_, 1) + 1) &&
         std::all_of(spans_, spans_ + count_,
                     [](double span) { return span > 0 && std::isfinite(span); });
}

}  // namespace tase::detail
