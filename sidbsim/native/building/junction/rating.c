/* Implements rating.h, which describes the method. */
#include "building/junction/rating.h"
#include "building/junction/job.h"
#include "building/junction/ports.h"
#include "model/problem.h"
#include "simd/block_sums.h"
#include "support/bits.h"
#include "support/compiler.h"
#include "support/memory.h"

/* The right rows' dots should be stable by this much. */
static const float BODY_LEVEL_EV = 0.008f, PORT_NEUTRAL_EV = 0.004f;
static const float LEAST_HOP_EV = 0.06f; /* A hop between dots with a weaker coupling is not rated. */
/* A flaw that leaves the row right need only lie this high. */
static const float HARMLESS_GAP_EV = 0.006f;
/* A state of the body that lies higher than this in every row is not combined with the flaws. */
static const float LOW_STATE_EV = 0.1f, UNUSED_ROW_EV = 10;
enum { MOST_LOW_STATES = 256 }; /* A body with this many low states is rejected. */
/* The weights of these shortfalls, relative to a shortfall in a wrong row's gap. */
static const float LEVEL_WEIGHT = 0.3f, RIGHT_ROW_WEIGHT = 2;
/* The search for the tilts takes this many steps, and expects this share of the wrong rows to be too low. */
enum { TILT_STEPS = 4 };
static const float LOW_ROW_SHARE = 0.6f;

/* Inverts the normal equations of the tilts, by Gauss and Jordan. Their matrix is positive definite. */
static void invert_tilt_equations(const Rater *rater, float wrong_weight,
                                  float inverse[MOST_TILTS][MOST_TILTS]) {
    for (int i = 0; i < MOST_TILTS; i++) {
        for (int j = 0; j < MOST_TILTS; j++) {
            inverse[i][j] = i == j ? rater->ridges[i] : 0;
            EACH_ROW inverse[i][j] +=
                rater->levers[i].of[row] * rater->levers[j].of[row] *
                (RIGHT_ROW_WEIGHT * rater->is_right.of[row] + wrong_weight * rater->is_wrong.of[row]);
        }
    }
    for (int pivot = 0; pivot < MOST_TILTS; pivot++) {
        float scale = 1 / inverse[pivot][pivot];
        inverse[pivot][pivot] = 1;
        for (int j = 0; j < MOST_TILTS; j++) inverse[pivot][j] *= scale;
        for (int i = 0; i < MOST_TILTS; i++) {
            if (i == pivot) continue;
            float factor = inverse[i][pivot];
            inverse[i][pivot] = 0;
            for (int j = 0; j < MOST_TILTS; j++) inverse[i][j] -= factor * inverse[pivot][j];
        }
    }
}

static void describe_rows(Rater *rater) {
    const JunctionJob *job = rater->job;
    int row_count = 1 << job->port_count;
    EACH_ROW {
        int own = row % row_count;
        rater->is_right.of[row] = row < row_count && job->is_right[row];
        rater->is_wrong.of[row] = row < row_count && !job->is_right[row];
        rater->levers[0].of[row] = 1;
        for (int port = 0; port < job->port_count; port++)
            rater->levers[1 + port].of[row] = (float)(own >> port & 1) - 0.5f;
        for (int flaw = 0; flaw < job->flaw_count; flaw++)
            rater->least_ev[flaw].of[row] =
                job->is_error[flaw * row_count + own] ? (float)job->gap_ev : HARMLESS_GAP_EV;
    }
    for (int port = 0; port < MOST_PORTS; port++)
        rater->ridges[1 + port] = port < job->port_count ? (float)job->pull_weights[port] : 1;
    invert_tilt_equations(rater, 0, rater->right_inverse);
    invert_tilt_equations(rater, LOW_ROW_SHARE, rater->whole_inverse);
}

void rater_open(Rater *rater, const JunctionJob *job, Arena *arena) {
    *rater = (Rater){.job = job};
    port_tables_open(&rater->tables, job, arena);
    describe_rows(rater);
}

HOT float squared_shortfall(float slack_ev) { return MIN(slack_ev, 0) * MIN(slack_ev, 0); }

/* Returns the next larger number with as many bits set (Gosper). */
HOT uint32_t next_subset(uint32_t subset) {
    if (subset == 0) return UINT32_MAX;
    uint32_t carried = subset + (subset & (0 - subset));
    return carried | (subset ^ carried) >> (2 + lowest_bit(subset));
}

/* These are the body's own numbers, side by side. A dot that is negative whatever the others do is steady,
 * and only shifts the potentials. That saves most of the states of a body with lone dots. */
typedef struct {
    int dot_count, steady_count;
    int places[MOST_BODY_DOTS]; /* The steady dots come last. */
    Rows steady_ev, above_level_v[MOST_BODY_DOTS];
    Rows bare_v[MOST_BODY_DOTS]; /* These potentials are without the steady dots. */
    float couplings[MOST_BODY_DOTS][BLOCK];
} BodyTable;

static void fill_body_table(const Rater *rater, const Ports *ports, const Body *body, BodyTable *table) {
    const JunctionJob *job = rater->job;
    const PortTables *tables = &rater->tables;
    float steady_v = (float)(job->at_equilibrium ? job->gap_ev + job->charge_margin_ev : job->body_loss_ev);
    table->dot_count = table->steady_count = 0;
    for (int i = 0; i < body->dot_count; i++) {
        int place = body->places[i], low_count = 0;
        float least_v = steady_v;
        for (int j = 0; j < body->dot_count; j++) least_v += place_coupling(tables, place, body->places[j]);
        Rows bare_v;
        find_level(tables, ports, place, &bare_v);
        EACH_ROW low_count += bare_v.of[row] <= least_v;
        int dot = low_count == 0 ? body->dot_count - ++table->steady_count : table->dot_count++;
        table->places[dot] = place;
        table->bare_v[dot] = bare_v;
    }
    table->steady_ev = (Rows){{0}};
    for (int i = 0; i < body->dot_count; i++) {
        float shift_v = 0;
        for (int j = MAX(i + 1, table->dot_count); j < body->dot_count; j++)
            shift_v += place_coupling(tables, table->places[i], table->places[j]);
        EACH_ROW table->above_level_v[i].of[row] = table->bare_v[i].of[row] - shift_v;
        if (i >= table->dot_count) EACH_ROW table->steady_ev.of[row] -= table->above_level_v[i].of[row];
    }
    for (int i = 0; i < table->dot_count; i++) {
        for (int j = 0; j < BLOCK; j++) table->couplings[i][j] = 0;
        for (int j = 0; j < table->dot_count; j++)
            table->couplings[i][j] = place_coupling(tables, table->places[i], table->places[j]);
    }
}

/* Returns the electrons' energy among themselves, and gives their potential on each dot. */
HOT float repulsion_ev(const BodyTable *table, uint32_t electrons, float potentials_v[BLOCK]) {
    for (int i = 0; i < BLOCK; i++) potentials_v[i] = 0;
    EACH_BIT(dot, electrons)
        for (int i = 0; i < BLOCK; i++) potentials_v[i] -= table->couplings[dot][i];
    float twice_ev = 0;
    EACH_BIT(dot, electrons) twice_ev -= potentials_v[dot];
    return twice_ev / 2;
}

static void find_lowest_rows(const BodyTable *table, int electron_count, Rows *lowest_ev, uint32_t *lowest) {
    EACH_ROW lowest_ev->of[row] = INFINITY;
    for (uint32_t set = (1u << electron_count) - 1; set < 1u << table->dot_count; set = next_subset(set)) {
        float potentials_v[BLOCK], own_ev = repulsion_ev(table, set, potentials_v);
        Rows energy_ev;
        EACH_ROW energy_ev.of[row] = own_ev;
        EACH_BIT(dot, set) EACH_ROW energy_ev.of[row] -= table->above_level_v[dot].of[row];
        EACH_ROW {
            lowest[row] = energy_ev.of[row] < lowest_ev->of[row] ? set : lowest[row];
            lowest_ev->of[row] = MIN(lowest_ev->of[row], energy_ev.of[row]);
        }
    }
}

/* A valid state with one electron fewer would have by far the lowest energy. So in each such state, some dot
 * must attract another electron. */
static void rate_losses(const BodyTable *table, int electron_count, float margin_ev, Rows *costs) {
    if (electron_count == 0) return;
    uint32_t all = (1u << table->dot_count) - 1;
    Rows least_v;
    EACH_ROW least_v.of[row] = INFINITY;
    for (uint32_t set = (1u << (electron_count - 1)) - 1; set <= all; set = next_subset(set)) {
        float potentials_v[BLOCK];
        repulsion_ev(table, set, potentials_v);
        Rows highest_v;
        EACH_ROW highest_v.of[row] = -INFINITY;
        EACH_BIT(dot, all & ~set)
            EACH_ROW highest_v.of[row] =
                MAX(highest_v.of[row], table->above_level_v[dot].of[row] + potentials_v[dot]);
        EACH_ROW least_v.of[row] = MIN(least_v.of[row], highest_v.of[row]);
    }
    EACH_ROW costs->of[row] += LEVEL_WEIGHT * squared_shortfall(least_v.of[row] - margin_ev);
}

/* Rates the levels of all dots, and the hops of the ports' dots. `costs` serves only for the right rows. */
static float rate_stability(const Rater *rater, const Ports *ports, const BodyTable *table,
                            const uint32_t *lowest, Rows *costs) {
    const PortTables *tables = &rater->tables;
    int first = rater->job->rated_dot_count, count = first + table->dot_count + table->steady_count;
    int places[MOST_JUNCTION_DOTS];
    Rows electrons[MOST_JUNCTION_DOTS], above_v[MOST_JUNCTION_DOTS];
    for (int i = 0; i < count; i++) {
        places[i] = i < first ? ports->places[i] : table->places[i - first];
        if (i < first)
            electrons[i] = tables->electrons[i];
        else
            EACH_ROW electrons[i].of[row] = (float)(int)(lowest[row] >> (i - first) & 1);
    }
    float crowding = 0, gap_ev = (float)rater->job->gap_ev;
    for (int i = 0; i < count; i++) {
        float positive_v = tables->above_positive_v[places[i]];
        for (int j = 0; j < rater->job->movable_dot_count; j++)
            positive_v -= place_coupling(tables, places[i], places[j]);
        above_v[i] = i < first ? ports->above_level_v[i] : table->bare_v[i - first];
        for (int j = first; j < count; j++) {
            float coupling = place_coupling(tables, places[i], places[j]);
            EACH_ROW above_v[i].of[row] -= coupling * electrons[j].of[row];
            positive_v -= coupling;
        }
        crowding += LEVEL_WEIGHT * squared_shortfall(positive_v - BODY_LEVEL_EV);
        float negative_ev = i < first ? (float)rater->job->port_loss_ev : BODY_LEVEL_EV,
              neutral_ev = i < first ? PORT_NEUTRAL_EV : BODY_LEVEL_EV;
        EACH_ROW {
            float slack_ev = electrons[i].of[row] > 0 ? above_v[i].of[row] - negative_ev
                                                      : -above_v[i].of[row] - neutral_ev;
            costs->of[row] += LEVEL_WEIGHT * squared_shortfall(slack_ev);
        }
    }
    for (int i = 0; i < first; i++) {
        for (int j = i + 1; j < count; j++) {
            float coupling = place_coupling(tables, places[i], places[j]);
            if (coupling < LEAST_HOP_EV) continue;
            EACH_ROW {
                float direction = electrons[i].of[row] - electrons[j].of[row];
                float hop_ev = direction * (above_v[i].of[row] - above_v[j].of[row]) - coupling;
                costs->of[row] += direction * direction * squared_shortfall(hop_ev - gap_ev);
            }
        }
    }
    return crowding;
}

/* Finds the pulls that fit the rows' energies best, by repeated least squares. Returns the remaining squared
 * error. */
static float rate_energies(const Rater *rater, Rows *tilted_ev) {
    Rows heights_ev = *tilted_ev;
    float tilts_ev[MOST_TILTS] = {0}, gap_ev = (float)rater->job->gap_ev;
    for (int step = 0; step < TILT_STEPS; step++) {
        Rows errors_ev;
        float wrong_weight = step > 0, gradient[MOST_TILTS];
        EACH_ROW errors_ev.of[row] =
            RIGHT_ROW_WEIGHT * rater->is_right.of[row] * heights_ev.of[row] +
            wrong_weight * rater->is_wrong.of[row] * MIN(heights_ev.of[row] - gap_ev, 0);
        for (int i = 0; i < MOST_TILTS; i++)
            gradient[i] = dot_product(errors_ev.of, rater->levers[i].of, JUNCTION_ROWS) -
                          rater->ridges[i] * tilts_ev[i];
        for (int i = 0; i < MOST_TILTS; i++) {
            const float *inverse = step == 0 ? rater->right_inverse[i] : rater->whole_inverse[i];
            float change_ev = 0;
            for (int j = 0; j < MOST_TILTS; j++) change_ev += inverse[j] * gradient[j];
            tilts_ev[i] += change_ev;
            EACH_ROW heights_ev.of[row] -= change_ev * rater->levers[i].of[row];
        }
    }
    Rows costs;
    EACH_ROW costs.of[row] =
        RIGHT_ROW_WEIGHT * rater->is_right.of[row] * heights_ev.of[row] * heights_ev.of[row] +
        rater->is_wrong.of[row] * squared_shortfall(heights_ev.of[row] - gap_ev);
    float sum = sum_of_lanes(costs.of);
    for (int i = 0; i < MOST_TILTS; i++) sum += rater->ridges[i] * tilts_ev[i] * tilts_ev[i];
    *tilted_ev = heights_ev;
    return sum;
}

/* This is one flaw, as the body's changeable dots see it. */
typedef struct {
    Rows cost_ev, shifts_ev[MOST_BODY_DOTS];
    Rows hole_above_level_v[2];
    Rows lowest_ev; /* This is its lowest height over the body's states so far. */
    Rows refill_v;  /* In that state, its hole attracts an electron by this much. */
} BodyFlaw;

static void fill_body_flaw(const PortTables *tables, const Ports *ports, const BodyTable *table, int number,
                           BodyFlaw *flaw) {
    int count = table->dot_count + table->steady_count, hole = tables->flaws[number].hole;
    find_flaw_cost(tables, ports, number, &flaw->cost_ev);
    for (int i = 0; i < count; i++) {
        find_flaw_shift(tables, ports, number, table->places[i], &flaw->shifts_ev[i]);
        if (i >= table->dot_count) EACH_ROW flaw->cost_ev.of[row] += flaw->shifts_ev[i].of[row];
    }
    for (int end = 0; hole != NO_DOT && end < 2; end++) {
        int place = ports->places[hole + end];
        float steady_v = 0;
        for (int i = table->dot_count; i < count; i++)
            steady_v += place_coupling(tables, place, table->places[i]);
        Rows level_v, shift_v;
        find_level(tables, ports, place, &level_v);
        find_flaw_shift(tables, ports, number, place, &shift_v);
        EACH_ROW flaw->hole_above_level_v[end].of[row] = level_v.of[row] - shift_v.of[row] - steady_v;
    }
    EACH_ROW flaw->lowest_ev.of[row] = flaw->refill_v.of[row] = INFINITY;
}

/* This is a state of the body that lies low in some row. */
typedef struct {
    uint32_t electrons;
    int gained_count;
    Rows heights_ev;
} LowState;

HOT void try_flaw(const PortTables *tables, const Ports *ports, const BodyTable *table, const LowState *state,
                  int number, BodyFlaw *flaw) {
    int hole = tables->flaws[number].hole,
        count = abs(state->gained_count + tables->flaws[number].gained_count);
    float margin_ev = (float)tables->job->charge_margin_ev * (float)count;
    Rows heights_ev;
    EACH_ROW heights_ev.of[row] = state->heights_ev.of[row] + flaw->cost_ev.of[row] - margin_ev;
    EACH_BIT(dot, state->electrons) EACH_ROW heights_ev.of[row] += flaw->shifts_ev[dot].of[row];
    if (hole != NO_DOT && state->gained_count == 0) {
        float shifts_v[2] = {0, 0};
        EACH_BIT(dot, state->electrons)
            for (int end = 0; end < 2; end++)
                shifts_v[end] += place_coupling(tables, table->places[dot], ports->places[hole + end]);
        EACH_ROW {
            float refill_v = MAX(flaw->hole_above_level_v[0].of[row] - shifts_v[0],
                                 flaw->hole_above_level_v[1].of[row] - shifts_v[1]);
            flaw->refill_v.of[row] =
                heights_ev.of[row] < flaw->lowest_ev.of[row] ? refill_v : flaw->refill_v.of[row];
        }
    }
    EACH_ROW flaw->lowest_ev.of[row] = MIN(flaw->lowest_ev.of[row], heights_ev.of[row]);
}

/* Returns their number. Those with the body's own number of electrons come first, since only they count for
 * the holes. `offsets_ev` turns the energy of the body's changeable dots into a row's height. */
static int list_low_states(const Rater *rater, const BodyTable *table, int electron_count,
                           const Rows *offsets_ev, LowState states[MOST_LOW_STATES]) {
    static const int GAINED_COUNTS[] = {0, -1, 1};
    int state_count = 0;
    for (int turn = 0; turn < (rater->job->at_equilibrium ? 3 : 1); turn++) {
        int count = electron_count + GAINED_COUNTS[turn];
        if (count < 0) continue;
        for (uint32_t set = (1u << count) - 1; set < 1u << table->dot_count && state_count < MOST_LOW_STATES;
             set = next_subset(set)) {
            float potentials_v[BLOCK], own_ev = repulsion_ev(table, set, potentials_v);
            Rows heights_ev;
            EACH_ROW heights_ev.of[row] = own_ev + offsets_ev->of[row];
            EACH_BIT(dot, set) EACH_ROW heights_ev.of[row] -= table->above_level_v[dot].of[row];
            int low_count = 0;
            EACH_ROW low_count += heights_ev.of[row] < LOW_STATE_EV;
            if (low_count > 0) states[state_count++] = (LowState){set, GAINED_COUNTS[turn], heights_ev};
        }
    }
    return state_count;
}

HOT float sum_over_rows(const Rater *rater, Rows costs) {
    EACH_ROW costs.of[row] *= rater->is_right.of[row] + rater->is_wrong.of[row];
    return sum_of_lanes(costs.of);
}

/* Rates each row in which the body alone has gained or lost an electron, and each row with each flaw. It
 * stops early once the sum exceeds `most`. */
static float rate_flaws(const Rater *rater, const Ports *ports, const BodyTable *table, int electron_count,
                        const Rows *offsets_ev, float most) {
    const JunctionJob *job = rater->job;
    LowState states[MOST_LOW_STATES];
    int state_count = list_low_states(rater, table, electron_count, offsets_ev, states);
    if (state_count == MOST_LOW_STATES) return INFINITY;
    Rows recharged_ev, costs;
    EACH_ROW recharged_ev.of[row] = INFINITY;
    for (int s = 0; s < state_count; s++)
        if (states[s].gained_count != 0)
            EACH_ROW recharged_ev.of[row] = MIN(recharged_ev.of[row], states[s].heights_ev.of[row]);
    EACH_ROW {
        float least_ev = rater->is_wrong.of[row] > 0 ? (float)job->gap_ev : HARMLESS_GAP_EV;
        costs.of[row] = squared_shortfall(recharged_ev.of[row] - (float)job->charge_margin_ev - least_ev);
    }
    float sum = sum_over_rows(rater, costs);
    for (int number = 0; number < job->flaw_count && sum <= most; number++) {
        BodyFlaw flaw;
        fill_body_flaw(&rater->tables, ports, table, number, &flaw);
        for (int s = 0; s < state_count; s++)
            try_flaw(&rater->tables, ports, table, &states[s], number, &flaw);
        EACH_ROW costs.of[row] =
            squared_shortfall(flaw.lowest_ev.of[row] - rater->least_ev[number].of[row]) +
            LEVEL_WEIGHT * squared_shortfall(flaw.refill_v.of[row] - (float)job->refill_ev);
        sum += sum_over_rows(rater, costs);
    }
    return sum;
}

float rate_body(const Rater *rater, const Ports *ports, const Body *body, float most_ev) {
    BodyTable table;
    fill_body_table(rater, ports, body, &table);
    int electron_count = body->electron_count - table.steady_count;
    if (electron_count < 0) return INFINITY;
    Rows own_ev, heights_ev, offsets_ev, right_costs = {{0}}, costs = {{0}};
    uint32_t lowest[JUNCTION_ROWS] = {0};
    find_lowest_rows(&table, electron_count, &own_ev, lowest);
    EACH_ROW heights_ev.of[row] = own_ev.of[row] + (ports->energy_ev.of[row] + table.steady_ev.of[row]);
    EACH_ROW lowest[row] |= UINT32_MAX << table.dot_count;
    float sum = rate_energies(rater, &heights_ev);
    if (sqrtf(sum) > most_ev) return sqrtf(sum);
    sum += rate_stability(rater, ports, &table, lowest, &right_costs);
    sum += dot_product(right_costs.of, rater->is_right.of, JUNCTION_ROWS);
    if (sqrtf(sum) > most_ev) return sqrtf(sum);
    rate_losses(&table, electron_count, (float)rater->job->body_loss_ev, &costs);
    sum += sum_over_rows(rater, costs);
    if (sqrtf(sum) > most_ev || !(rater->job->flaw_count || rater->job->at_equilibrium)) return sqrtf(sum);
    /* A row that the junction does not have repeats one that it has, and must not look low. */
    EACH_ROW offsets_ev.of[row] = rater->is_right.of[row] + rater->is_wrong.of[row] > 0
                                      ? heights_ev.of[row] - own_ev.of[row]
                                      : UNUSED_ROW_EV;
    return sqrtf(sum +
                 rate_flaws(rater, ports, &table, electron_count, &offsets_ev, most_ev * most_ev - sum));
}
