#pragma once

#include <memory>

#include "host/stepping/wave_engine.hpp"

namespace tase::detail::cpu {

// For one member.
template <class Real>
std::unique_ptr<WaveEngine<Real>> make_wave_engine(const WaveSetting& setting, int threads);

}  // namespace tase::detail::cpu
