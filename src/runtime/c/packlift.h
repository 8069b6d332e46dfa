/*
 * The packlift runtime: cached MPI datatypes, and transfers that copy them quickly. MIT licence.
 *
 * Keep this file with your sources. It needs no build flag, and `packlift rewrite` upgrades it unless it
 * has been edited. Set PACKLIFT_ENGINE=auto|mpi|packlift to choose who copies, and PACKLIFT_STATS=1 to
 * see what was chosen. The functions marked PL_API, and the lower-case macros, are the interface.
 */
#ifndef PL_VERSION
#define PL_VERSION 3

#include <mpi.h>

/* A project's own style warnings should not apply to a file that it did not write. */
#ifndef PL_SHOW_WARNINGS
#pragma GCC system_header
#endif

#include "platform.h"
#include "layout.h"
#include "patterns.h"
#include "mpi_types.h"
#include "simd.h"
#include "kernels.h"
#include "copy.h"
#include "state.h"
#include "stats.h"
#include "staging.h"
#include "detached.h"
#include "lifetime.h"
#include "cache.h"
#include "constructors.h"
#include "pack.h"
#include "policy.h"
#include "engine.h"
#include "requests.h"
#include "point_to_point.h"
#include "collectives.h"
#include "put.h"
#include "deferral.h"
#include "checks.h"
#endif
