#pragma once

#include <algorithm>
#include <cstddef>
#include <list>
#include <utility>

namespace tase::detail {

// What was made for the keys, such as step sizes, that were used last.
template <class Value, class Key = double>
class Recent {
 public:
  explicit Recent(std::size_t capacity) : capacity_(capacity) {}

  // The value stays in place until it is dropped to make room, which happens before `make` is
  // called.
  template <class Make>
  Value& get(const Key& key, const Make& make) {
    const auto found = std::find_if(entries_.begin(), entries_.end(),
                                    [&](const auto& entry) { return entry.first == key; });
    if (found != entries_.end()) {
      entries_.splice(entries_.begin(), entries_, found);
    } else {
      if (entries_.size() == capacity_) entries_.pop_back();
      entries_.emplace_front(key, make());
    }
    return entries_.front().second;
  }

  void clear() { entries_.clear(); }

 private:
  std::size_t capacity_;
  std::list<std::pair<Key, Value>> entries_;
};

}  // namespace tase::detail
