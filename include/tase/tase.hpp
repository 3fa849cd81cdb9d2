#pragma once

// The whole C++ interface, except for eigen.hpp.

#include "tase/analysis.hpp"
#include "tase/ensemble.hpp"
#include "tase/error.hpp"
#include "tase/integrator.hpp"
#include "tase/io.hpp"
#include "tase/model.hpp"
#include "tase/models.hpp"
#include "tase/operator.hpp"
#include "tase/problem_file.hpp"
#include "tase/quantities.hpp"
#include "tase/solve.hpp"
#include "tase/stability_function.hpp"
#include "tase/system.hpp"
#include "tase/system_info.hpp"
