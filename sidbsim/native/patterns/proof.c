/* Implements proof.h, which describes the method. */
#include "patterns/proof.h"
#include "gates/gate_spec.h"
#include "gates/temperature.h"
#include "model/potentials.h"
#include "model/problem.h"
#include "model/states.h"
#include "model/validity.h"
#include "patterns/cost_table.h"
#include "patterns/joint_table.h"
#include "patterns/low_states.h"
#include "patterns/proof_job.h"
#include "patterns/table_bounds.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/outcome.h"

/* These were found by trial, and decide only the speed. A block keeps the states up to BLOCK_ROOM_EV and
 * BLOCK_ROOM_KT above its base. A pattern's first window has FIRST_WINDOW_KT at the threshold. */
static const double BLOCK_ROOM_EV = 0.035, BLOCK_ROOM_KT = 35, FIRST_WINDOW_KT = 12;
static const double WIDEST_FIRST_WINDOW_EV = 0.015;
static const double FIRST_ROOM_EV = 0.001, WINDOW_GROWTH = 1.3, LAST_WINDOW_EV = 100;
enum { MOST_BAD_STATES = 24 };

/* The configurations above a ceiling, which are not listed. The ceiling is infinite if there are none. */
typedef struct {
    Partition partition;
    double ceiling_ev;
} Tail;

enum { JOINT_TAIL, BLOCK_TAIL, PATTERN_TAIL, TAILS };

typedef struct {
    const JointTable *joint;
    const JointGate *gate;
    const Problem *problem;
    ProofJob *job;

    CostTable block, own; /* `own` has the current pattern. */
    double block_ceiling_ev;
    Tail tails[TAILS];
    LowStates low;
    StateList listed; /* These are the states of the last listing that was finished, in order. */
    Buffer is_bad;    /* Indexed as `listed`. */

    uint32_t *bounds; /* These three are scratch, indexed by state. */
    bool *is_kept;
    Weights *weights;
    uint8_t *good_charges; /* Indexed by dot. */
    bool out_of_memory;
    Arena arena;
} Prover;

static void free_table(CostTable *table) {
    arena_free(&table->arena);
    *table = (CostTable){.base_ev = INFINITY};
}

/* Replaces `table` by the states of `whole` that are marked in prover->is_kept. */
static void keep_marked(Prover *prover, CostTable *table, const CostTable *whole) {
    CostTable kept = {0};
    if (!restrict_cost_table(&kept, whole, prover->is_kept)) {
        prover->out_of_memory = true;
        free_table(&kept);
    }
    free_table(table);
    *table = kept;
}

/* Keeps the states that agree with the pattern in all but the lowest `free_inputs` bits. */
static void keep_pattern(Prover *prover, CostTable *table, const CostTable *whole, int pattern,
                         int free_inputs) {
    const JointGate *gate = prover->gate;
    uint8_t *unwanted = prover->good_charges;
    memset(unwanted, 0, (size_t)prover->problem->size);
    for (int input = free_inputs; input < gate->input_count; input++)
        unwanted[gate->switch_dots[input]] = pattern >> input & 1 ? 2 : 1;
    EACH_TABLE_REGION(whole, region) {
        const Region *source = source_of(whole, region);
        EACH_STATE(region, state) prover->is_kept[state] = true;
        for (int place = 0; place < source->size; place++) {
            int charges = unwanted[source->dots[place]];
            if (!charges) continue;
            unwanted[source->dots[place]] = 0;
            EACH_STATE(region, state)
            if (has_charge(charges, state_charges(source, whole->source_states[state])[place]))
                prover->is_kept[state] = false;
        }
    }
    bool contradicts_settled = false;
    for (int input = free_inputs; input < gate->input_count && whole->base_ev < INFINITY; input++) {
        int dot = gate->switch_dots[input];
        contradicts_settled |= has_charge(unwanted[dot], whole->settled[dot]);
    }
    keep_marked(prover, table, whole);
    if (contradicts_settled) free_table(table);
    raise_base(table, prover->bounds);
}

/* Drops the states that lie above the ceiling in every configuration. Returns whether there were any. */
static bool keep_below(Prover *prover, CostTable *table, const CostTable *whole, double ceiling_ev) {
    double room = (ceiling_ev - whole->base_ev) / COST_UNIT_EV + 1;
    bool is_cut = false;
    if (whole->base_ev < INFINITY) find_state_bounds(whole, prover->bounds);
    EACH_TABLE_REGION(whole, region) {
        EACH_STATE(region, state) {
            bool is_possible = whole->base_ev < INFINITY && prover->bounds[state] < IMPOSSIBLE;
            prover->is_kept[state] = is_possible && prover->bounds[state] <= room;
            is_cut |= is_possible && !prover->is_kept[state];
        }
    }
    keep_marked(prover, table, whole);
    raise_base(table, prover->bounds);
    return is_cut;
}

HOT double thermal_ev_at(const Prover *prover, double temperature_k) {
    return prover->gate->scale.boltzmann_ev_per_k * temperature_k;
}

HOT const double *listed_energies_ev(const Prover *prover) {
    return (const double *)prover->listed.energies.bytes;
}
HOT int listed_count(const Prover *prover) { return BUFFER_COUNT(prover->listed.energies, double); }

HOT const int8_t *listed_state(const Prover *prover, int number) {
    return (const int8_t *)prover->listed.charges.bytes + (size_t)number * prover->problem->size;
}

static double tail_weight(const Prover *prover, int level, double temperature_k) {
    const Tail *tail = &prover->tails[level];
    if (tail->ceiling_ev == INFINITY) return 0;
    return weight_above(&tail->partition, tail->ceiling_ev, listed_energies_ev(prover)[0],
                        thermal_ev_at(prover, temperature_k));
}

/* gates/equilibrium.py explains the share of the states that are far from valid. */
static double unlisted_weight(void *context, double temperature_k) {
    const Prover *prover = context;
    double weight = 0;
    for (int level = 0; level < TAILS; level++) weight += tail_weight(prover, level, temperature_k);
    if (prover->gate->slack_ev == 0) return weight;
    double thermal_ev = thermal_ev_at(prover, temperature_k);
    double moves = (double)(prover->problem->size + 1) * (prover->problem->size + 1);
    double share = moves * exp(-prover->gate->slack_ev / thermal_ev);
    if (share >= 1) return 1e200;
    const double *energies_ev = listed_energies_ev(prover);
    double nearly_valid = weight;
    for (int i = 0; i < listed_count(prover); i++)
        nearly_valid += exp((energies_ev[0] - energies_ev[i]) / thermal_ev);
    return weight + share * nearly_valid / (1 - share);
}

static void mark_bad_states(Prover *prover, int pattern) {
    const JointGate *gate = prover->gate;
    int size = prover->problem->size;
    int32_t outputs = gate->wanted[pattern];
    if (outputs == ANY_OUTPUTS) {
        outputs = 0;
        for (int output = 0; output < gate->output_count; output++)
            outputs |= (listed_state(prover, 0)[gate->one_dots[output]] < 0) << output;
    }
    uint8_t *restrict good = prover->good_charges;
    memset(good, 0xff, (size_t)size);
    for (int pin = 0; pin < gate->input_count + gate->output_count; pin++) {
        int value = (pin < gate->input_count ? pattern >> pin : outputs >> (pin - gate->input_count)) & 1;
        const uint8_t *restrict demanded = gate->good_charges + (size_t)(2 * pin + value) * size;
        for (int dot = 0; dot < size; dot++) good[dot] &= demanded[dot];
    }
    prover->is_bad.used = 0;
    for (int i = 0; i < listed_count(prover); i++) {
        const int8_t *restrict charges = listed_state(prover, i);
        uint8_t is_bad = 0;
        for (int dot = 0; dot < size; dot++) is_bad |= !(good[dot] & (charges[dot] < 0 ? 1 : 2));
        buffer_append(&prover->is_bad, &is_bad, 1);
    }
    prover->out_of_memory |= prover->is_bad.out_of_memory;
}

static PatternFigures figures_of_listed(Prover *prover, int pattern) {
    PatternFigures figures = {.gap_ev = INFINITY, .seen_ev = INFINITY};
    const double *energies_ev = listed_energies_ev(prover);
    mark_bad_states(prover, pattern);
    if (prover->out_of_memory) return figures;
    const uint8_t *is_bad = (const uint8_t *)prover->is_bad.bytes;
    for (int i = listed_count(prover) - 1; i >= 0; i--)
        if (is_bad[i]) figures.gap_ev = energies_ev[i] - energies_ev[0];
    for (int level = 0; level < TAILS; level++)
        figures.seen_ev = MIN(figures.seen_ev, prover->tails[level].ceiling_ev - energies_ev[0]);
    if (prover->gate->slack_ev > 0) figures.seen_ev = MIN(figures.seen_ev, prover->gate->slack_ev);
    UnlistedStates unlisted = {unlisted_weight, prover, true};
    RatedStates states = {energies_ev, is_bad, listed_count(prover), &unlisted};
    figures.low_k = critical_temperature_k(&states, prover->gate->scale);
    unlisted.is_bad = false;
    figures.high_k = critical_temperature_k(&states, prover->gate->scale);
    return figures;
}

/* Restricts the block's table to the pattern, or the joint one if the block's has lost too much. */
static void begin_pattern(Prover *prover, int pattern, bool uses_block) {
    keep_pattern(prover, &prover->own, uses_block ? &prover->block : &prover->joint->table, pattern, 0);
    prover->tails[BLOCK_TAIL].ceiling_ev = uses_block ? prover->block_ceiling_ev : INFINITY;
    prover->tails[PATTERN_TAIL].partition =
        bound_partition(&prover->own, prover->joint->cost_weights, prover->weights);
}

static Outcome list_below(Prover *prover, double ceiling_ev) {
    LowStates *low = &prover->low;
    CostTable near = {0};
    state_list_clear(&low->found);
    low->found.ceiling_ev = ceiling_ev;
    low->is_cut = keep_below(prover, &near, &prover->own, ceiling_ev);
    low->work_left = prover->job->most_work;
    Outcome outcome = list_low_states(&near, low);
    free_table(&near);
    return prover->out_of_memory || !sort_states(&low->found, prover->problem->size) ? NO_MEMORY : outcome;
}

/* Replaces prover->listed by the pattern's states within the window. `ground_ev` is the lowest energy, or a
 * guess of it. Gives TOO_MANY, and keeps the old list, if that takes too long or there is no valid state. */
static Outcome list_window(Prover *prover, int pattern, double window_ev, double ground_ev) {
    LowStates *low = &prover->low;
    low->window_ev = window_ev;
    double room_ev = FIRST_ROOM_EV;
    while (true) {
        double ceiling_ev = ground_ev + window_ev;
        bool block_is_cut = prover->tails[BLOCK_TAIL].ceiling_ev < INFINITY;
        if (block_is_cut && ceiling_ev >= prover->block_ceiling_ev) {
            begin_pattern(prover, pattern, false);
            ground_ev = prover->own.base_ev + FIRST_ROOM_EV;
            continue;
        }
        if (!(ceiling_ev < prover->job->ceiling_ev)) return TOO_MANY;
        Outcome outcome = list_below(prover, ceiling_ev);
        if (outcome != DONE) return outcome;
        if (low->found.energies.used > 0) {
            double lowest_ev = ((const double *)low->found.energies.bytes)[0];
            if (lowest_ev <= ground_ev) break;
            ground_ev = lowest_ev;
        } else {
            room_ev *= 2;
            ground_ev = low->is_cut ? ground_ev + room_ev : INFINITY;
        }
    }
    StateList earlier = prover->listed;
    prover->listed = low->found;
    low->found = earlier;
    int count = listed_count(prover);
    while (listed_energies_ev(prover)[count - 1] > prover->listed.ceiling_ev) count--;
    low->is_cut |= count < listed_count(prover);
    prover->listed.energies.used = sizeof(double) * (size_t)count;
    prover->tails[PATTERN_TAIL].ceiling_ev = low->is_cut ? prover->listed.ceiling_ev : INFINITY;
    return DONE;
}

static bool is_settled(const ProofJob *job, PatternFigures figures) {
    bool knows_gap = figures.seen_ev >= MIN(figures.gap_ev, job->threshold.gap_ev);
    bool is_close = figures.low_k >= (1 - job->loose_share) * figures.high_k;
    bool straddles = figures.low_k < job->wanted_k && job->wanted_k <= figures.high_k;
    return knows_gap && (figures.low_k >= job->threshold.temperature_k || (is_close && !straddles));
}

/* Tells whether a wider window could still narrow the figures. */
static bool may_widen(Prover *prover, PatternFigures figures, double window_ev) {
    double own_weight =
        tail_weight(prover, PATTERN_TAIL, figures.low_k) + tail_weight(prover, BLOCK_TAIL, figures.low_k);
    bool limits_temperature = own_weight > unlisted_weight(prover, figures.low_k) / 10;
    bool lacks_gap = figures.seen_ev < MIN(figures.gap_ev, prover->job->threshold.gap_ev);
    bool limits_gap = lacks_gap && (prover->gate->slack_ev == 0 || window_ev < prover->gate->slack_ev);
    return (limits_temperature || limits_gap) && window_ev < LAST_WINDOW_EV;
}

/* Leaves the states in prover->listed. */
static PatternFigures measure_pattern(Prover *prover, int pattern) {
    const ProofJob *job = prover->job;
    PatternFigures figures = {.state_count = GAVE_UP};
    begin_pattern(prover, pattern, true);
    double ground_ev = prover->own.base_ev + FIRST_ROOM_EV;
    double window_ev = TOLERANCE_EV;
    if (job->threshold.temperature_k < INFINITY) {
        window_ev = MAX(window_ev, FIRST_WINDOW_KT * thermal_ev_at(prover, job->threshold.temperature_k));
        if (job->threshold.gap_ev < INFINITY)
            window_ev = MAX(window_ev, job->threshold.gap_ev + TOLERANCE_EV);
    }
    window_ev = MIN(window_ev, WIDEST_FIRST_WINDOW_EV);
    while (true) {
        Outcome outcome = list_window(prover, pattern, window_ev, ground_ev);
        prover->out_of_memory |= outcome == NO_MEMORY;
        if (outcome == TOO_MANY && figures.state_count == GAVE_UP && window_ev > TOLERANCE_EV) {
            window_ev = TOLERANCE_EV;
            outcome = list_window(prover, pattern, window_ev, ground_ev);
            prover->out_of_memory |= outcome == NO_MEMORY;
            return outcome == DONE ? figures_of_listed(prover, pattern) : figures;
        }
        if (outcome != DONE) return figures;
        figures = figures_of_listed(prover, pattern);
        if (prover->out_of_memory || is_settled(job, figures) || !may_widen(prover, figures, window_ev))
            return figures;
        if (tail_weight(prover, BLOCK_TAIL, figures.low_k) > tail_weight(prover, PATTERN_TAIL, figures.low_k))
            begin_pattern(prover, pattern, false);
        ground_ev = listed_energies_ev(prover)[0];
        window_ev = MAX(WINDOW_GROWTH * window_ev, window_ev + 2 * FIRST_ROOM_EV);
    }
}

/* Returns how many states it has handed back. */
static int hand_back_states(Prover *prover, bool with_bad_states) {
    const double *energies_ev = listed_energies_ev(prover);
    int count = 0;
    int bad_count = 0;
    for (int i = 0; i < listed_count(prover); i++) {
        bool is_ground = energies_ev[i] <= energies_ev[0] + TOLERANCE_EV;
        if (!is_ground && (!with_bad_states || bad_count == MOST_BAD_STATES)) break;
        if (!is_ground && !prover->is_bad.bytes[i]) continue;
        state_list_add(&prover->job->states, listed_state(prover, i), prover->problem->size, energies_ev[i]);
        bad_count += !is_ground;
        count++;
    }
    return count;
}

static void narrow_to_block(Prover *prover) {
    const ProofJob *job = prover->job;
    CostTable *block = &prover->block;
    keep_pattern(prover, block, &prover->joint->table, job->first_pattern, job->free_inputs);
    prover->block_ceiling_ev = INFINITY;
    if (job->free_inputs == 0 || block->base_ev == INFINITY) return;
    prover->tails[BLOCK_TAIL].partition =
        bound_partition(block, prover->joint->cost_weights, prover->weights);
    double ceiling_ev =
        block->base_ev + BLOCK_ROOM_EV + BLOCK_ROOM_KT * thermal_ev_at(prover, job->threshold.temperature_k);
    if (keep_below(prover, block, block, ceiling_ev)) prover->block_ceiling_ev = ceiling_ev;
}

static void prove_block(Prover *prover) {
    ProofJob *job = prover->job;
    narrow_to_block(prover);
    for (int number = 0; number < 1 << job->free_inputs && !prover->out_of_memory; number++) {
        PatternFigures figures = measure_pattern(prover, job->first_pattern + number);
        if (figures.state_count != GAVE_UP && !prover->out_of_memory) {
            figures.state_count = hand_back_states(prover, figures.low_k < job->wanted_k);
            job->threshold.gap_ev = MIN(job->threshold.gap_ev, MIN(figures.gap_ev, figures.seen_ev));
            double own_k = MIN(figures.high_k, figures.low_k / (1 - job->loose_share));
            job->threshold.temperature_k = MIN(job->threshold.temperature_k, MAX(own_k, job->wanted_k));
        }
        job->figures[number] = figures;
    }
}

bool prove_patterns(const JointTable *joint, const Partition *rest, const JointGate *gate, ProofJob *job) {
    const Tiling *tiling = joint->table.tiling;
    Prover prover = {.joint = joint, .gate = gate, .problem = &tiling->set->problem, .job = job};
    Arena *arena = &prover.arena;
    prover.tails[JOINT_TAIL] = (Tail){*rest, job->ceiling_ev};
    prover.bounds = TAKE(arena, uint32_t, joint->table.width);
    prover.is_kept = TAKE(arena, bool, joint->table.width);
    prover.weights = TAKE(arena, Weights, joint->table.width);
    prover.good_charges = TAKE(arena, uint8_t, prover.problem->size);
    checker_init(&prover.low.checker, prover.problem, arena);
    prover.out_of_memory = arena->out_of_memory;
    if (!prover.out_of_memory) {
        prover.low.checker.nearest = joint->nearest;
        copy_state(prover.problem, prover.low.checker.previous, tiling->reference);
        prove_block(&prover);
    }
    free_table(&prover.block);
    free_table(&prover.own);
    state_list_free(&prover.low.found);
    state_list_free(&prover.listed);
    buffer_free(&prover.is_bad);
    arena_free(arena);
    return !prover.out_of_memory;
}
