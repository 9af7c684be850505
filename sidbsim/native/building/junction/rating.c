/* Implements rating.h, which describes the method. */
#include "building/junction/rating.h"
#include "building/junction/job.h"
#include "model/problem.h"
#include "simd/block_sums.h"
#include "support/bits.h"
#include "support/compiler.h"
#include "support/memory.h"

/* The right rows' dots should be stable by this much. */
static const float BODY_LEVEL_EV = 0.008f, PORT_NEUTRAL_EV = 0.004f;
static const float LEAST_HOP_EV = 0.06f; /* A hop between dots with a weaker coupling is not rated. */
/* The weights of these shortfalls, relative to a shortfall in a wrong row's gap. */
static const float LEVEL_WEIGHT = 0.3f, RIGHT_ROW_WEIGHT = 2;
/* The search for the tilts takes this many steps, and expects this share of the wrong rows to be too low. */
enum { TILT_STEPS = 4 };
static const float LOW_ROW_SHARE = 0.6f;

#define EACH_ROW for (int row = 0; row < JUNCTION_ROWS; row++)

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
        for (int dot = 0; dot < job->port_dot_count; dot++)
            rater->port_electrons[dot].of[row] = -job->port_charges[own * job->port_dot_count + dot];
    }
    for (int port = 0; port < MOST_PORTS; port++)
        rater->ridges[1 + port] = port < job->port_count ? (float)job->pull_weights[port] : 1;
    invert_tilt_equations(rater, 0, rater->right_inverse);
    invert_tilt_equations(rater, LOW_ROW_SHARE, rater->whole_inverse);
}

static void describe_kink(Rater *rater, int kink) {
    const JunctionJob *job = rater->job;
    for (int dot = 0; dot < job->port_dot_count; dot++) {
        if (!job->kinks[kink * job->port_dot_count + dot]) continue;
        for (int place = 0; place < job->place_count; place++) {
            Rows *shifts_ev = &rater->kink_shifts_ev[place * job->kink_count + kink];
            float coupling = place_coupling(rater, place, dot);
            EACH_ROW shifts_ev->of[row] += coupling * (1 - 2 * rater->port_electrons[dot].of[row]);
        }
        const Rows *so_far_ev = &rater->kink_shifts_ev[dot * job->kink_count + kink];
        EACH_ROW rater->kinks_ev[kink].of[row] += (1 - 2 * rater->port_electrons[dot].of[row]) *
                                                  (so_far_ev->of[row] - rater->above_level_v[dot].of[row]);
    }
}

void rater_open(Rater *rater, const JunctionJob *job, Arena *arena) {
    int count = job->place_count;
    *rater = (Rater){.job = job, .couplings = ZEROS(arena, float, count * count)};
    rater->above_level_v = TAKE(arena, Rows, count);
    rater->least_above_level_v = TAKE(arena, float, count);
    rater->above_positive_v = TAKE(arena, float, count);
    rater->kink_shifts_ev = ZEROS(arena, Rows, count * job->kink_count);
    if (arena->out_of_memory) return;
    for (int i = 0; i < count; i++)
        for (int j = 0; j < i; j++)
            rater->couplings[i * count + j] = rater->couplings[j * count + i] =
                (float)coupling_ev(job->places_am + 2 * i, job->places_am + 2 * j, job->material);
    describe_rows(rater);
    for (int place = 0; place < count; place++) {
        float background_v = (float)(job->background_v[place] - job->material.mu);
        EACH_ROW rater->above_level_v[place].of[row] = background_v;
        rater->above_positive_v[place] =
            (float)(job->crowded_v[place] - job->material.mu + TRANSITION_GAP_EV);
        for (int dot = 0; dot < job->port_dot_count; dot++) {
            float coupling = place_coupling(rater, place, dot);
            EACH_ROW rater->above_level_v[place].of[row] -= coupling * rater->port_electrons[dot].of[row];
            rater->above_positive_v[place] -= coupling;
        }
        float least_v = INFINITY;
        EACH_ROW least_v = MIN(least_v, rater->above_level_v[place].of[row]);
        rater->least_above_level_v[place] = least_v;
        if (place < job->port_dot_count)
            EACH_ROW rater->port_energy_ev.of[row] -= rater->port_electrons[place].of[row] *
                                                      (background_v + rater->above_level_v[place].of[row]) /
                                                      2;
    }
    for (int kink = 0; kink < job->kink_count; kink++) describe_kink(rater, kink);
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
    float couplings[MOST_BODY_DOTS][BLOCK];
} BodyTable;

static void fill_body_table(const Rater *rater, const Body *body, BodyTable *table) {
    table->dot_count = table->steady_count = 0;
    for (int i = 0; i < body->dot_count; i++) {
        int place = body->places[i];
        float least_v = rater->least_above_level_v[place];
        for (int j = 0; j < body->dot_count; j++) least_v -= place_coupling(rater, place, body->places[j]);
        table->places[least_v > (float)rater->job->body_loss_ev ? body->dot_count - ++table->steady_count
                                                                : table->dot_count++] = place;
    }
    table->steady_ev = (Rows){{0}};
    for (int i = 0; i < body->dot_count; i++) {
        float steady_v = 0;
        for (int j = MAX(i + 1, table->dot_count); j < body->dot_count; j++)
            steady_v += place_coupling(rater, table->places[i], table->places[j]);
        EACH_ROW table->above_level_v[i].of[row] = rater->above_level_v[table->places[i]].of[row] - steady_v;
        if (i >= table->dot_count) EACH_ROW table->steady_ev.of[row] -= table->above_level_v[i].of[row];
    }
    for (int i = 0; i < table->dot_count; i++) {
        for (int j = 0; j < BLOCK; j++) table->couplings[i][j] = 0;
        for (int j = 0; j < table->dot_count; j++)
            table->couplings[i][j] = place_coupling(rater, table->places[i], table->places[j]);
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
static float rate_stability(const Rater *rater, const BodyTable *table, const uint32_t *lowest, Rows *costs) {
    int first = rater->job->rated_dot_count, count = first + table->dot_count + table->steady_count;
    int places[MOST_JUNCTION_DOTS];
    Rows electrons[MOST_JUNCTION_DOTS], above_v[MOST_JUNCTION_DOTS];
    for (int i = 0; i < count; i++) {
        places[i] = i < first ? i : table->places[i - first];
        if (i < first)
            electrons[i] = rater->port_electrons[i];
        else
            EACH_ROW electrons[i].of[row] = (float)(int)(lowest[row] >> (i - first) & 1);
    }
    float crowding = 0, gap_ev = (float)rater->job->gap_ev;
    for (int i = 0; i < count; i++) {
        float positive_v = rater->above_positive_v[places[i]];
        above_v[i] = rater->above_level_v[places[i]];
        for (int j = first; j < count; j++) {
            float coupling = place_coupling(rater, places[i], places[j]);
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
            float coupling = place_coupling(rater, places[i], places[j]);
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

/* A row with a kink in one of its wires is as wrong as a wrong row. */
static float rate_kinks(const Rater *rater, const BodyTable *table, const uint32_t *lowest, Rows heights_ev) {
    int kink_count = rater->job->kink_count;
    float gap_ev = (float)rater->job->gap_ev;
    Rows costs = {{0}};
    for (int kink = 0; kink < kink_count; kink++) {
        Rows kink_ev = rater->kinks_ev[kink];
        for (int i = 0; i < table->dot_count + table->steady_count; i++) {
            const Rows *shifts_ev = &rater->kink_shifts_ev[table->places[i] * kink_count + kink];
            EACH_ROW kink_ev.of[row] += (float)(int)(lowest[row] >> i & 1) * shifts_ev->of[row];
        }
        EACH_ROW costs.of[row] += squared_shortfall(heights_ev.of[row] + kink_ev.of[row] - gap_ev);
    }
    EACH_ROW costs.of[row] *= rater->is_right.of[row] + rater->is_wrong.of[row];
    return sum_of_lanes(costs.of);
}

float rate_body(const Rater *rater, const Body *body, float most_ev) {
    BodyTable table;
    fill_body_table(rater, body, &table);
    int electron_count = body->electron_count - table.steady_count;
    if (electron_count < 0) return INFINITY;
    Rows heights_ev, right_costs = {{0}}, costs = {{0}};
    uint32_t lowest[JUNCTION_ROWS] = {0};
    find_lowest_rows(&table, electron_count, &heights_ev, lowest);
    EACH_ROW heights_ev.of[row] += rater->port_energy_ev.of[row] + table.steady_ev.of[row];
    EACH_ROW lowest[row] |= UINT32_MAX << table.dot_count;
    float sum = rate_energies(rater, &heights_ev);
    if (sqrtf(sum) > most_ev) return sqrtf(sum);
    sum += rate_kinks(rater, &table, lowest, heights_ev);
    if (sqrtf(sum) > most_ev) return sqrtf(sum);
    sum += rate_stability(rater, &table, lowest, &right_costs);
    sum += dot_product(right_costs.of, rater->is_right.of, JUNCTION_ROWS);
    if (sqrtf(sum) > most_ev) return sqrtf(sum);
    rate_losses(&table, electron_count, (float)rater->job->body_loss_ev, &costs);
    EACH_ROW costs.of[row] *= rater->is_right.of[row] + rater->is_wrong.of[row];
    return sqrtf(sum + sum_of_lanes(costs.of));
}
