#pragma once

#include <gmock/gmock.h>

#include <string>

#include "tase/error.hpp"

// Checks that a statement throws a tase::Error of this code, with `words` in its message.
#define EXPECT_TASE_ERROR(expected_code, words, ...)                                     \
  EXPECT_THAT([&] { __VA_ARGS__; },                                                      \
              testing::Throws<tase::Error>(testing::AllOf(                               \
                  testing::Property(&tase::Error::code, tase::ErrorCode::expected_code), \
                  testing::Property(&tase::Error::what, testing::HasSubstr(words)))))
