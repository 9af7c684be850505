/* Implements annealing.h, which describes the method. */
#include "building/annealing.h"
#include "building/layout_problem.h"
#include "building/draft.h"
#include "building/penalty.h"
#include "model/problem.h"
#include "simd/block_sums.h"
#include "support/compiler.h"
#include "support/random.h"

/* These were found by trial, and decide only how soon the search succeeds. */
enum { MOVES_PER_ROUND = 1000 };
static const double UNFOCUSED_SHARE = 0.2, LONG_STEP_NM = 1, JUMP_NM = 5;
static const double FIRST_KT_SHARE = 0.2, LAST_KT_SHARE = 0.01; /* These are shares of an edit's price. */

typedef struct {
    int dot, site;
} Proposal;
static const Proposal NO_PROPOSAL = {NO_DOT, NO_SITE};

static int find_site(const SiteTable *sites, int column, int row) {
    int low = 0, high = sites->count;
    while (low < high) {
        int middle = (low + high) / 2;
        const int32_t *cell = sites->cells + 2 * middle;
        if (cell[1] < row || (cell[1] == row && cell[0] < column))
            low = middle + 1;
        else
            high = middle;
    }
    bool is_found = low < sites->count && sites->cells[2 * low] == column && sites->cells[2 * low + 1] == row;
    return is_found ? low : NO_SITE;
}

/* Returns a free site within about the given distance of another along each axis, or NO_SITE. */
static int random_site_near(Annealing *annealing, int site, double most_nm) {
    const Draft *draft = annealing->penalty->draft;
    const SiteTable *sites = &draft->problem->sites;
    if (site == NO_SITE) return NO_SITE;
    int columns = 1 + (int)(most_nm / sites->column_nm), rows = 1 + (int)(most_nm / sites->row_nm);
    int column = sites->cells[2 * site] + random_below(annealing->random, 2 * columns + 1) - columns;
    int row = sites->cells[2 * site + 1] + random_below(annealing->random, 2 * rows + 1) - rows;
    int found = find_site(sites, column, row);
    return found != NO_SITE && sites->is_open[found] && !draft->is_taken[found] ? found : NO_SITE;
}

HOT bool is_movable(const Draft *draft, int dot) {
    return is_placed(draft, dot) && draft->problem->sites.is_open[draft->leg->sites[dot]];
}

HOT bool is_edited(const Draft *draft, int dot) {
    return draft->leg->sites[dot] != draft->problem->homes[dot];
}

/* Each of these two gives NO_DOT if there is no such dot. */

static int random_edited_dot(Annealing *annealing) {
    const Draft *draft = annealing->penalty->draft;
    int count = 0;
    for (int dot = 0; dot < draft->size; dot++) count += is_edited(draft, dot);
    int left = random_below(annealing->random, count);
    for (int dot = 0; dot < draft->size; dot++)
        if (is_edited(draft, dot) && left-- == 0) return dot;
    return NO_DOT;
}

static int spare_dot(const Draft *draft) {
    for (int dot = draft->size - 1; dot >= 0 && draft->problem->homes[dot] == NO_SITE; dot--)
        if (!is_placed(draft, dot) && draft->leg->wanted[dot] < 0) return dot;
    return NO_DOT;
}

static int random_troubled_dot(Annealing *annealing) {
    if (annealing->troubled_count == 0 || random_unit(annealing->random) < UNFOCUSED_SHARE)
        return random_below(annealing->random, annealing->penalty->draft->size);
    return annealing->troubled[random_below(annealing->random, annealing->troubled_count)];
}

static Proposal propose_step(Annealing *annealing, int dot) {
    const Draft *draft = annealing->penalty->draft;
    if (dot == NO_DOT || !is_movable(draft, dot)) return NO_PROPOSAL;
    double most_nm = random_below(annealing->random, 3) ? 0 : LONG_STEP_NM;
    int site = random_site_near(annealing, draft->leg->sites[dot], most_nm);
    return site == NO_SITE ? NO_PROPOSAL : (Proposal){dot, site};
}

static Proposal propose_jump(Annealing *annealing, int dot) {
    const Draft *draft = annealing->penalty->draft;
    if (dot == NO_DOT || !annealing->is_steady[dot]) return NO_PROPOSAL;
    if (is_placed(draft, dot) && !is_movable(draft, dot)) return NO_PROPOSAL;
    int site = random_site_near(annealing, draft->leg->sites[random_troubled_dot(annealing)], JUMP_NM);
    return site == NO_SITE ? NO_PROPOSAL : (Proposal){dot, site};
}

static Proposal propose_undoing(Annealing *annealing, int dot) {
    const Draft *draft = annealing->penalty->draft;
    if (dot == NO_DOT) return NO_PROPOSAL;
    int home = draft->problem->homes[dot];
    bool is_possible = home == NO_SITE ? annealing->is_steady[dot] : !draft->is_taken[home];
    return is_possible ? (Proposal){dot, home} : NO_PROPOSAL;
}

/* The thresholds are the cumulative shares of the kinds of move, in percent. */
static Proposal propose(Annealing *annealing) {
    const Draft *draft = annealing->penalty->draft;
    int percent = random_below(annealing->random, 100), any = random_below(annealing->random, draft->size);
    if (percent < 35) return propose_step(annealing, random_troubled_dot(annealing));
    if (percent < 55) return propose_step(annealing, random_edited_dot(annealing));
    if (percent < 75) return propose_jump(annealing, spare_dot(draft));
    if (percent < 87) return propose_jump(annealing, random_edited_dot(annealing));
    if (percent < 93) return propose_jump(annealing, any);
    if (percent < 97) return propose_undoing(annealing, random_edited_dot(annealing));
    return annealing->is_steady[any] && is_movable(draft, any) ? (Proposal){any, NO_SITE} : NO_PROPOSAL;
}

static int edit_count_after(const Draft *draft, Proposal proposal) {
    int vacated = draft->vacated_count, added = draft->added_count, old = draft->leg->sites[proposal.dot];
    if (old != NO_SITE) {
        vacated += draft->is_home[old];
        added -= !draft->is_home[old];
    }
    if (proposal.site != NO_SITE) {
        vacated -= draft->is_home[proposal.site];
        added += !draft->is_home[proposal.site];
    }
    return MAX(vacated, added);
}

void anneal(Annealing *annealing) {
    Penalty *penalty = annealing->penalty;
    const Draft *draft = penalty->draft;
    for (int move = 0; move < MOVES_PER_ROUND && penalty->total_ev > 0; move++) {
        Proposal proposal = propose(annealing);
        if (proposal.dot == NO_DOT) continue;
        int edits = edit_count_after(draft, proposal), more_edits = edits - edit_count(draft);
        if (more_edits > 0 && edits > draft->leg->most_edits) continue;
        double share = FIRST_KT_SHARE + (LAST_KT_SHARE - FIRST_KT_SHARE) * move / MOVES_PER_ROUND;
        float heat_ev = (float)(-share * draft->leg->price_ev * log(1 - random_unit(annealing->random)));
        float most_ev = penalty->total_ev + heat_ev - (float)draft->leg->price_ev * (float)more_edits;
        if (try_site(penalty, proposal.dot, proposal.site, most_ev) > most_ev) continue;
        float disturbance_ev = (float)draft->leg->caution_per_ev *
                               dot_product(penalty->row_changes, penalty->row_changes, draft->stride);
        if (penalty->tried_ev + disturbance_ev <= most_ev) move_dot(penalty, proposal.dot, proposal.site);
    }
}

bool undo_an_edit(Annealing *annealing) {
    Penalty *penalty = annealing->penalty;
    const Draft *draft = penalty->draft;
    Proposal best = NO_PROPOSAL;
    float least_ev = INFINITY;
    for (int dot = 0; dot < draft->size; dot++) {
        Proposal proposal = is_edited(draft, dot) ? propose_undoing(annealing, dot) : NO_PROPOSAL;
        if (proposal.dot == NO_DOT || !(try_site(penalty, dot, proposal.site, least_ev) < least_ev)) continue;
        least_ev = penalty->tried_ev;
        best = proposal;
    }
    if (best.dot == NO_DOT) return false;
    try_site(penalty, best.dot, best.site, INFINITY);
    move_dot(penalty, best.dot, best.site);
    return true;
}
