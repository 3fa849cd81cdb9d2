#pragma once

#include "cuda/queue.hpp"
#include "host/stepping/wave_engine.hpp"

namespace tase::detail::cuda {

// Each launch and transform serves all the members.
template <class Real>
std::unique_ptr<WaveEngine<Real>> make_wave_engine(const WaveSetting& setting, Queue& queue);

}  // namespace tase::detail::cuda
