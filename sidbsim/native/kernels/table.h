/* The table through which the binding calls the inner loops.
 *
 * Each instruction set has a table of its own, compiled from the same sources. They use no fused multiply-add
 * and no fast math, so all tables give the same results. */
#ifndef SIDBSIM_KERNELS_TABLE_H
#define SIDBSIM_KERNELS_TABLE_H

#include "branch/regions/tiling.h"
#include "branch/rule_set.h"
#include "building/layout_problem.h"
#include "building/junction/job.h"
#include "dynamics/series.h"
#include "enumeration/block.h"
#include "gates/design/canvas.h"
#include "gates/gate_spec.h"
#include "heuristics/lns_chain.h"
#include "heuristics/runs.h"
#include "model/problem.h"
#include "model/states.h"
#include "patterns/joint_table.h"
#include "patterns/proof.h"
#include "support/compiler.h"
#include "support/outcome.h"

typedef struct {
    const char *name;
    Outcome (*quickexact)(const Problem *, const Block *, StateList *);
    bool (*search_by_dots)(const Problem *, HopChoice, int most_nodes, StateList *);
    bool (*list_by_spanning)(const Problem *, int most_rounds, Arena, StateList *);
    bool (*build_rules)(RuleSet *, HopChoice);
    Outcome (*first_tiling)(Tiling *, const RuleSet *, TilingLimits);
    bool (*refine_tiling)(Tiling *, const Tiling *parent, const ChargeRange *within, RefinementLimits,
                          StateList *);
    Outcome (*renew_tiling)(Tiling *, const Tiling *parent, TilingLimits);
    bool (*cut_piece)(Tiling *, const Tiling *whole, const bool *is_chosen);
    bool (*advance_lns)(const Problem *, LnsChain *, StateList *);
    bool (*quicksim)(const Problem *, double alpha, Runs *, StateList *);
    bool (*simanneal)(const Problem *, const int32_t *neighbours, int neighbour_count, int cycles, Runs *,
                      StateList *);
    int (*judge_variants)(const GateSpec *, const Variants *, double seconds, Verdict *);
    bool (*find_pattern_states)(const GateSpec *, const Variants *, PatternJob *);
    bool (*prepare_canvas)(Canvas *);
    bool (*try_placements)(const Canvas *, PlacementJob *);
    bool (*run_leg)(const LayoutProblem *, Leg *);
    bool (*design_junction)(JunctionJob *);
    Outcome (*prepare_joint)(JointTable *, const Tiling *, JointLimits);
    bool (*prove_block)(const JointTable *, const Partition *rest, const JointGate *, ProofJob *);
    int (*advance_runs)(const Series *, const Clock *, Run *, bool is_paused, int first, int stop,
                        double seconds, Totals *);
} Kernels;

extern const Kernels kernels_portable, kernels_avx2, kernels_avx512;

enum { MOST_KERNELS = 3 };

/* Lists the tables that this machine can run, the fastest first, and returns their number. */
int usable_kernels(const Kernels *usable[MOST_KERNELS]);

#endif
