/* A strict stand-in for NVIDIA's driver, runtime, cuBLAS and cuSOLVER, and the tests' controls.
 *
 * It has two GPUs. Their memory starts as NaN, and a host that touches it crashes. Nothing runs
 * until its stream is synchronised. A call that breaks a rule of the real library, or a kernel
 * whose threads stray or race, fails and leaves a violation. */
#ifndef CQSDO_TESTS_STANDIN_H
#define CQSDO_TESTS_STANDIN_H

#include <cstdint>
#include <map>
#include <string>

namespace standin
{

struct Settings {
    bool has_gpu = true;
    double memory = 8e9; /* bytes on each GPU */
    int cublas_release = 130100;
    int math_mode_status = 0; /* with which cuBLAS refuses to emulate double precision */
    int multiprocessors = 100;
    int precision_ratio = 2;        /* of the speed in single precision to that in double */
    int64_t failing_call = 0;       /* fails when Counters::calls reaches it */
    bool watch_threads = true;      /* check each access of each kernel thread, which is slow */
    bool sample_warps = false;      /* and count their sectors of memory, which is slower still */
    double eigenvalue_error = 0;    /* added to each eigenvalue, with an info of 0 */
    bool fails_for_good = false;    /* and so does every later call, as after a fault in a kernel */
    bool fails_on_low_rank = false; /* as some eigensolvers do, from order 512 */
    bool fails_on_floats = false;   /* the eigensolver does not converge in single precision */
    int64_t largest_eigen_order = 32768; /* that Xsyevd_bufferSize accepts */
    double factor_error = 0;  /* relative, in one entry of each Cholesky factor from order 100 */
    double product_error = 0; /* relative, in one entry of each product from order 100 */
    int forced_info = 0;      /* replaces the info of the last matrix of each cuSOLVER call */
};

/* What the watched threads of one of our kernels did to device memory. A GPU runs 32 neighbouring
 * threads, a warp, in step, and serves each of their loads and stores in sectors of 32 bytes. */
struct Traffic {
    int64_t launches = 0;
    int64_t longest_thread = 0; /* its loads and stores */
    double accesses = 0;        /* of all threads; this and the rest come from a sample of warps */
    double bytes_asked = 0;
    double sectors = 0;

    /* For an access by a full warp: 8 for neighbouring doubles, and 32 for scattered ones. */
    double sectors_a_warp() const
    {
        return accesses > 0 ? 32 * sectors / accesses : 0;
    }

    /* The bytes in the sectors, over those that the threads have asked for. */
    double excess() const
    {
        return bytes_asked > 0 ? 32 * sectors / bytes_asked : 0;
    }

    /* Runs of neighbours that straddle the sectors' edges take up to half as many again. */
    bool coalesced() const
    {
        return excess() <= 1.5;
    }
};

/* Since the last reset. */
struct Counters {
    int64_t calls = 0;         /* of any function that returns a status */
    int64_t kernels = 0;       /* our own */
    int64_t library_calls = 0; /* that queue work, memsets included */
    int64_t synchronisations = 0;
    int64_t eigendecompositions = 0;
    int64_t allocations = 0;
    int64_t bytes_up = 0;
    int64_t bytes_down = 0;
    int64_t largest_transfer = 0;
    int64_t peak_bytes = 0;
    double flops = 0;                       /* of the library calls, by the textbook formulas */
    double single_flops = 0;                /* those of them in single precision */
    bool emulation = false;                 /* cuBLAS was allowed to emulate double precision */
    unsigned gpus_used = 0;                 /* a bit for each GPU that was given a context */
    std::map<std::string, Traffic> traffic; /* by kernel */
    std::string failed_call;                /* the function that Settings::failing_call hit */
};

Settings &settings();
Counters &counters();

/* Over all of Counters::traffic: the longest thread, and the share of the sectors that coalesced
 * kernels moved. */
int64_t longest_thread();
double coalesced_share();

/* Allocations, streams and handles that have not been given back. */
int64_t live_objects();

/* The first violation since the last call of this function, or "". */
std::string take_violation();

} // namespace standin

#endif
