/* Finds the ground states, the gap and the critical temperature of a block of input patterns, from a cost
 * table that holds the states of all patterns. docs/proofs.md says why the results are exact.
 *
 * The table is restricted to the block's inputs, and loses the states that lie far above the block's lowest.
 * Each pattern restricts that small table further, and lists its states in a growing window. */
#ifndef SIDBSIM_PATTERNS_PROOF_H
#define SIDBSIM_PATTERNS_PROOF_H

#include "patterns/joint_table.h"
#include "patterns/proof_job.h"
#include "patterns/table_bounds.h"
#include "simd/variants.h"
#include "support/compiler.h"

#define prove_patterns UP_TO_AVX2(prove_patterns)

/* `rest` bounds the states above the job's ceiling. Returns false if memory runs out. */
bool prove_patterns(const JointTable *joint, const Partition *rest, const JointGate *gate, ProofJob *job);

#endif
