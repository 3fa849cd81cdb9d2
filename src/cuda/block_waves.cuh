#pragma once

// A WaveProgram for one member of a short line, by one block in its shared memory.

#include "cuda/device_program.cuh"
#include "tase/detail/cuda/line_steps.cuh"

namespace tase::detail::cuda {

// All threads call each function, and each ends with a barrier. To the mixes and the tape, the
// block's member is the only one.
template <class Real>
class BlockWaves {
 public:
  // Beside that of the transforms.
  static int work_values(const ProgramView<Real>& program, const LineRoots<Real>& roots,
                         int threads) {
    return (2 * program.widest + program.products) * 2 * roots.modes() +
           program.widest * roots.points + program.slots * threads;
  }

  __device__ __forceinline__ BlockWaves(const ProgramView<Real>& program, const BlockFft<Real>& fft,
                                        Real* work)
      : program_(program), fft_(fft), work_(work) {}

  // `widest` spectra that are the caller's between its calls, and as many that are its alone.
  __device__ __forceinline__ Real* inputs() const { return work_; }
  __device__ __forceinline__ Real* spare() const { return spectrum(program_.widest); }

  __device__ __forceinline__ MixCall<Real> mix_call(int first, int count, const Real* spectra,
                                                    Real* results) const {
    Mixes<Real> mixes = program_.mixes;
    mixes.tables += blockIdx.x * mixes.member_values;
    mixes.members = 1;
    mixes.products = spectrum(2 * program_.widest);
    return {{1, mixes.modes}, mixes, first, count, spectra, results, true, nullptr, Serves::all};
  }
  __device__ __forceinline__ void mix(int first, int count, const Real* spectra,
                                      Real* results) const {
    const MixCall<Real> call = mix_call(first, count, spectra, results);
    for_block(fft_.roots.modes(), [&](int mode) { call.run(0, mode, true); });
    __syncthreads();
  }

  // Scaled as a WaveLayout has them.
  __device__ __forceinline__ void forward(const Real* values, Real* spectra, int count) const {
    fft_.forward(values, spectra, count);
    for_block(2 * count * fft_.roots.modes(), [&](int i) { spectra[i] *= scale(); });
    __syncthreads();
  }

  __device__ __forceinline__ void find_products(const Real* states) const {
    const int points = fft_.roots.points;
    Real* const values = spectrum(2 * program_.widest + program_.products);
    Scalars<Real> scalars = program_.scalars;
    scalars.values += std::size_t{blockIdx.x} * scalars.count;
    TapeCall<Real> tape = {{1, static_cast<unsigned>(points)},
                           static_cast<std::size_t>(points),
                           program_.mixes.members * points,
                           program_.steps,
                           program_.results,
                           0,
                           0,
                           0,
                           values,
                           program_.profiles + std::size_t{blockIdx.x} * points,
                           scalars,
                           scale(),
                           nullptr};
    TASE_NO_UNROLL
    for (int index = 0, first_input = 0, product = 0; index < program_.level_count; ++index) {
      const LevelSizes level = program_.levels[index];
      mix(first_input, level.inputs, states, inputs());
      fft_.backward(inputs(), level.inputs, [&](int i, Real value) { values[i] = value; });
      tape.next_level(level.inputs, level.steps, level.results);
      run_tape(tape, 0, values + program_.widest * points + threadIdx.x, blockDim.x);
      __syncthreads();
      fft_.forward(values, spectrum(2 * program_.widest + product), level.results);
      first_input += level.inputs;
      product += level.results;
    }
  }

  // As line_steps.cuh wants it.
  template <class Put>
  __device__ __forceinline__ void evaluate(double time, const Real* values, const Put& put) const {
    const int fields = program_.mixes.states;
    if (threadIdx.x == 0) program_.scalars.set_time(blockIdx.x, time);
    forward(values, spare(), fields);
    find_products(spare());
    mix(program_.first_result, fields, spare(), inputs());
    fft_.backward(inputs(), fields, put);
  }

 private:
  __device__ __forceinline__ Real* spectrum(int index) const {
    return work_ + 2 * index * fft_.roots.modes();
  }
  __device__ __forceinline__ Real scale() const { return 1 / static_cast<Real>(fft_.roots.points); }

  const ProgramView<Real>& program_;
  BlockFft<Real> fft_;
  Real* work_;
};

}  // namespace tase::detail::cuda
