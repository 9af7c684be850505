/* Implements canvas_tables.h, which describes the method. */
#include "gates/design/canvas_tables.h"
#include "gates/candidate_listing.h"
#include "gates/candidate_table.h"
#include "gates/design/canvas.h"
#include "gates/gate_spec.h"
#include "model/problem.h"
#include "simd/padding.h"
#include "support/bits.h"
#include "support/compiler.h"
#include "support/memory.h"

static const double MOST_TABLE_BYTES = 48e6;
/* Besides its potentials, a candidate state takes about this many bytes for hops and bitmap indexes. */
enum { OTHER_BYTES_A_CANDIDATE = 600 };

static bool allocate_canvas(Canvas *canvas) {
    Arena *arena = &canvas->arena;
    int size = canvas->skeleton.size;
    int count = canvas->site_count;
    int width = rounded_up(size, FLOAT_LANES);
    int stride = padded(count + FLOAT_LANES);
    canvas->stride = stride;
    canvas->skeleton_couplings = TAKE(arena, double, size * size);
    canvas->site_couplings = TAKE(arena, double, size * count);
    canvas->shifts_by_site = ZEROS(arena, float, count * width);
    canvas->shifts_by_dot = ZEROS(arena, float, size * stride);
    canvas->peak_shifts = ZEROS(arena, float, width);
    canvas->between_sites = ZEROS(arena, float, (size_t)count * stride);
    canvas->headroom_v = ZEROS(arena, float, stride);
    canvas->binomials = ZEROS(arena, int64_t, (count + 1) * (canvas->added_count + 1));
    canvas->patterns = ZEROS(arena, SitePotentials, canvas->skeleton.pattern_count);
    return !arena->out_of_memory;
}

/* Couples one site to the skeleton and to the earlier sites. Returns the strongest of those couplings. */
static double couple_site(Canvas *canvas, int site) {
    const double *place_am = canvas->sites_am + 2 * site;
    int width = rounded_up(canvas->skeleton.size, FLOAT_LANES);
    size_t stride = (size_t)canvas->stride;
    double strongest_ev = 0;
    for (int dot = 0; dot < canvas->skeleton.size; dot++) {
        double coupling = coupling_ev(place_am, canvas->places_am + 2 * dot, canvas->material);
        canvas->site_couplings[dot * canvas->site_count + site] = coupling;
        canvas->shifts_by_site[site * width + dot] = (float)coupling;
        canvas->shifts_by_dot[dot * stride + site] = (float)coupling;
        canvas->peak_shifts[dot] = MAX(canvas->peak_shifts[dot], (float)coupling);
        strongest_ev = MAX(strongest_ev, coupling);
    }
    for (int other = 0; other < site; other++) {
        float coupling = (float)coupling_ev(place_am, canvas->sites_am + 2 * other, canvas->material);
        canvas->between_sites[site * stride + other] = coupling;
        canvas->between_sites[other * stride + site] = coupling;
        strongest_ev = MAX(strongest_ev, coupling);
    }
    return strongest_ev;
}

/* Returns how far the skeleton can lower the potential on a site, in any pattern. */
static double most_shift_from_skeleton_v(const Canvas *canvas, int site) {
    const GateSpec *skeleton = &canvas->skeleton;
    double most_v = 0;
    for (int pattern = 0; pattern < skeleton->pattern_count; pattern++) {
        double sum_v = 0;
        for (int dot = 0; dot < skeleton->size; dot++)
            if (is_present(skeleton, pattern, dot))
                sum_v += canvas->site_couplings[dot * canvas->site_count + site];
        most_v = MAX(most_v, sum_v);
    }
    return most_v;
}

/* Returns a bound on every shift, and on every potential on a site. */
static double couple_sites(Canvas *canvas) {
    double largest_v = 0;
    for (int site = 0; site < canvas->site_count; site++) {
        double strongest_ev = couple_site(canvas, site);
        double most_v = most_shift_from_skeleton_v(canvas, site);
        double external_v = canvas->site_external[site];
        canvas->headroom_v[site] = (float)(external_v - most_v - canvas->material.mu + TRANSITION_GAP_EV);
        largest_v = MAX(largest_v, fabs(external_v) + most_v + canvas->added_count * strongest_ev);
    }
    return largest_v;
}

/* This is Pascal's triangle, with sums that saturate. */
static void fill_binomials(Canvas *canvas) {
    int columns = canvas->added_count + 1;
    canvas->binomials[0] = 1;
    for (int sites = 1; sites <= canvas->site_count; sites++) {
        canvas->binomials[sites * columns] = 1;
        for (int dots = 1; dots < columns; dots++) {
            int64_t with_first = count_placements(canvas, sites - 1, dots - 1);
            int64_t without_first = count_placements(canvas, sites - 1, dots);
            bool overflows = with_first > INT64_MAX - without_first;
            canvas->binomials[sites * columns + dots] = overflows ? INT64_MAX : with_first + without_first;
        }
    }
}

/* `bounds` must be all zeros. At worst, every added dot acts as one on the worst site would. */
static void bound_shifts(const Canvas *canvas, ShiftBounds *bounds) {
    const CandidateTable *table = &canvas->table;
    int size = canvas->skeleton.size;
    int added = canvas->added_count;
    for (int site = 0; site < canvas->site_count; site++) {
        const float *shift_v = canvas->shifts_by_site + (size_t)site * table->width;
        for (int i = 0; i < size; i++) {
            bounds->high_v[i] = MAX(bounds->high_v[i], added * (double)shift_v[i]);
            for (int j = 0; j < size; j++)
                bounds->excess_v[i][j] = MAX(bounds->excess_v[i][j], added * (shift_v[i] - shift_v[j]));
        }
    }
    /* A stronger shift would make a positive charge possible, and such placements never consult the table. */
    for (int i = 0; i < size; i++) {
        bounds->high_v[i] = MIN(bounds->high_v[i], table->headroom_v[i]) + table->error_v;
        for (int j = 0; j < size; j++)
            bounds->excess_v[i][j] = MIN(bounds->excess_v[i][j], (float)bounds->high_v[i]) + table->error_v;
    }
}

static SiteRanges new_site_ranges(Canvas *canvas) {
    SiteRanges ranges = {TAKE(&canvas->arena, float, canvas->stride),
                         TAKE(&canvas->arena, float, canvas->stride)};
    if (canvas->arena.out_of_memory) return ranges;
    for (int site = 0; site < canvas->stride; site++) {
        ranges.low_v[site] = INFINITY;
        ranges.high_v[site] = -INFINITY;
    }
    return ranges;
}

static bool fill_site_potentials(Canvas *canvas, int pattern, double *restrict exact_v) {
    const PatternCandidates *candidates = canvas->table.patterns + pattern;
    SitePotentials *own = canvas->patterns + pattern;
    int count = canvas->site_count;
    own->potentials = ZEROS(&canvas->arena, float, (size_t)candidates->count * canvas->stride);
    own->of_good = new_site_ranges(canvas);
    own->of_bad = new_site_ranges(canvas);
    if (canvas->arena.out_of_memory) return false;
    for (int state = 0; state < candidates->count; state++) {
        for (int site = 0; site < count; site++)
            exact_v[site] = canvas->site_external[site] - canvas->material.mu;
        EACH_BIT(dot, candidates->negative[state])
            for (int site = 0; site < count; site++)
                exact_v[site] -= canvas->site_couplings[dot * count + site];
        float *potentials = own->potentials + (size_t)state * canvas->stride;
        SiteRanges ranges = state < candidates->good_count ? own->of_good : own->of_bad;
        for (int site = 0; site < count; site++) {
            float potential = (float)exact_v[site];
            potentials[site] = potential;
            ranges.low_v[site] = MIN(ranges.low_v[site], potential);
            ranges.high_v[site] = MAX(ranges.high_v[site], potential);
        }
    }
    return true;
}

bool prepare_canvas(Canvas *canvas) {
    const GateSpec *skeleton = &canvas->skeleton;
    ShiftBounds *bounds = ZEROS(&canvas->arena, ShiftBounds, 1);
    double *scratch = TAKE(&canvas->arena, double, canvas->site_count);
    float *headroom_v = TAKE(&canvas->arena, float, rounded_up(skeleton->size, FLOAT_LANES));
    if (!allocate_canvas(canvas)) return false;
    fill_couplings(canvas->places_am, skeleton->size, canvas->material, canvas->skeleton_couplings);
    double largest_v = couple_sites(canvas);
    fill_binomials(canvas);

    UnshiftedGate unshifted = {skeleton, canvas->skeleton_couplings, canvas->external, canvas->material.mu};
    begin_candidate_table(&canvas->table, unshifted, largest_v, headroom_v);
    if (!lists_all_states(&canvas->gate)) return true;
    bound_shifts(canvas, bounds);
    size_t bytes_a_candidate =
        sizeof(float) * (size_t)(canvas->stride + 2 * canvas->table.width) + OTHER_BYTES_A_CANDIDATE;
    double affordable = MOST_TABLE_BYTES / skeleton->pattern_count / (double)bytes_a_candidate;
    canvas->most_candidates = (int)MIN(canvas->most_candidates, affordable);
    fill_candidate_table(&canvas->table, unshifted, bounds, canvas->most_candidates);
    if (!canvas->table.patterns) {
        /* With that many states the spanning search is quicker than a listing, unless dots can be
         * positive. */
        if (canvas->gate.most_rounds > 0 && canvas->gate.base == 2) canvas->gate.most_nodes = 0;
        return true;
    }
    for (int pattern = 0; pattern < skeleton->pattern_count; pattern++)
        if (!fill_site_potentials(canvas, pattern, scratch)) return false;
    return true;
}
