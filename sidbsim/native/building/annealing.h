/* Lowers a draft's penalty by Metropolis moves of single dots. Each edit has a price, and their number a
 * limit. Most moves are tried near the dots that are in trouble. */
#ifndef SIDBSIM_BUILDING_ANNEALING_H
#define SIDBSIM_BUILDING_ANNEALING_H

#include "building/brief.h"
#include "building/draft.h"
#include "building/penalty.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/random.h"

typedef struct {
    Penalty *penalty;
    uint64_t *random;
    int *troubled; /* These dots are unstable, or are flipped by a dangerous rival. */
    int troubled_count;
    uint8_t *is_steady; /* By dot: it has the same wanted charge in all patterns, so it may be removed. */
} Annealing;

typedef struct {
    int dot, site;
} Proposal;
static const Proposal NO_PROPOSAL = {NO_DOT, NO_SITE};

static int find_site(const SiteTable *sites, int column, int row) {
    int low = 0, high = sites->count;
    while (low < high) {
        int middle = (low + high) / 2;
        const int32_t *cell = sites->cells + 2 * middle;
        if (cell[1] < row || (cell[1] == row && cell[0] < column)) low = middle + 1;
        else high = middle;
    }
    bool is_found = low < sites->count && sites->cells[2 * low] == column && sites->cells[2 * low + 1] == row;
    return is_found ? low : NO_SITE;
}

/* Returns a free site up to about so far from another along each axis, or NO_SITE. */
static int random_site_near(Annealing *annealing, int site, double most_nm) {
    const Draft *draft = annealing->penalty->draft;
    const SiteTable *sites = &draft->brief->sites;
    if (site == NO_SITE) return NO_SITE;
    int columns = 1 + (int)(most_nm / sites->column_nm), rows = 1 + (int)(most_nm / sites->row_nm);
    int column = sites->cells[2 * site] + random_below(annealing->random, 2 * columns + 1) - columns;
    int row = sites->cells[2 * site + 1] + random_below(annealing->random, 2 * rows + 1) - rows;
    int found = find_site(sites, column, row);
    return found != NO_SITE && sites->is_open[found] && !draft->is_taken[found] ? found : NO_SITE;
}

HOT bool is_movable(const Draft *draft, int dot) {
    return is_placed(draft, dot) && draft->brief->sites.is_open[draft->leg->sites[dot]];
}

HOT bool is_edited(const Draft *draft, int dot) { return draft->leg->sites[dot] != draft->brief->homes[dot]; }

/* Each of these three gives NO_DOT if there is no such dot. */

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
    for (int dot = draft->size - 1; dot >= 0 && draft->brief->homes[dot] == NO_SITE; dot--)
        if (!is_placed(draft, dot) && draft->leg->wanted[dot] < 0) return dot;
    return NO_DOT;
}

static int random_troubled_dot(Annealing *annealing) {
    if (annealing->troubled_count == 0 || random_unit(annealing->random) < TUNE(ANY, 0.2))
        return random_below(annealing->random, annealing->penalty->draft->size);
    return annealing->troubled[random_below(annealing->random, annealing->troubled_count)];
}

static Proposal propose_step(Annealing *annealing, int dot) {
    const Draft *draft = annealing->penalty->draft;
    if (dot == NO_DOT || !is_movable(draft, dot)) return NO_PROPOSAL;
    double most_nm = random_below(annealing->random, 3) ? 0 : TUNE(STEP, 1.0);
    int site = random_site_near(annealing, draft->leg->sites[dot], most_nm);
    return site == NO_SITE ? NO_PROPOSAL : (Proposal){dot, site};
}

static Proposal propose_jump(Annealing *annealing, int dot) {
    const Draft *draft = annealing->penalty->draft;
    if (dot == NO_DOT || !annealing->is_steady[dot]) return NO_PROPOSAL;
    if (is_placed(draft, dot) && !is_movable(draft, dot)) return NO_PROPOSAL;
    int site = random_site_near(annealing, draft->leg->sites[random_troubled_dot(annealing)], TUNE(JUMP, 5.0));
    return site == NO_SITE ? NO_PROPOSAL : (Proposal){dot, site};
}

static Proposal propose_undoing(Annealing *annealing, int dot) {
    const Draft *draft = annealing->penalty->draft;
    if (dot == NO_DOT) return NO_PROPOSAL;
    int home = draft->brief->homes[dot];
    bool is_possible = home == NO_SITE ? annealing->is_steady[dot] : !draft->is_taken[home];
    return is_possible ? (Proposal){dot, home} : NO_PROPOSAL;
}

static Proposal propose(Annealing *annealing) {
    const Draft *draft = annealing->penalty->draft;
    int kind = random_below(annealing->random, 100), any = random_below(annealing->random, draft->size);
    if (kind < 35) return propose_step(annealing, random_troubled_dot(annealing));
    if (kind < 55) return propose_step(annealing, random_edited_dot(annealing));
    if (kind < 75) return propose_jump(annealing, spare_dot(draft));
    if (kind < 87) return propose_jump(annealing, random_edited_dot(annealing));
    if (kind < 93) return propose_jump(annealing, any);
    if (kind < 97) return propose_undoing(annealing, random_edited_dot(annealing));
    return annealing->is_steady[any] && is_movable(draft, any) ? (Proposal){any, NO_SITE} : NO_PROPOSAL;
}

static int edit_count_after(const Draft *draft, Proposal proposal) {
    int vacated = draft->vacated_count, added = draft->added_count, old = draft->leg->sites[proposal.dot];
    if (old != NO_SITE) vacated += draft->is_home[old], added -= !draft->is_home[old];
    if (proposal.site != NO_SITE) vacated -= draft->is_home[proposal.site], added += !draft->is_home[proposal.site];
    return MAX(vacated, added);
}

static void anneal(Annealing *annealing, int move_count, float price_ev, float first_kt_ev, float last_kt_ev) {
    Penalty *penalty = annealing->penalty;
    const Draft *draft = penalty->draft;
    for (int move = 0; move < move_count && penalty->total_ev > 0; move++) {
        Proposal proposal = propose(annealing);
        if (proposal.dot == NO_DOT) continue;
        int edits = edit_count_after(draft, proposal), more_edits = edits - edit_count(draft);
        if (more_edits > 0 && edits > draft->leg->most_edits) continue;
        float kt_ev = first_kt_ev + (last_kt_ev - first_kt_ev) * (float)move / (float)move_count;
        float heat_ev = -kt_ev * (float)log(1 - random_unit(annealing->random));
        float most_ev = penalty->total_ev + heat_ev - price_ev * (float)more_edits;
        if (try_site(penalty, proposal.dot, proposal.site, most_ev) <= most_ev)
            make_move(penalty, proposal.dot, proposal.site);
    }
}

/* Takes back the edit that is missed least, or any one. Returns false if there is none that can be. */
static bool undo_an_edit(Annealing *annealing, bool is_any) {
    Penalty *penalty = annealing->penalty;
    Proposal best = NO_PROPOSAL;
    float least_ev = INFINITY;
    for (int dot = 0; dot < penalty->draft->size; dot++) {
        Proposal proposal = is_edited(penalty->draft, dot) ? propose_undoing(annealing, dot) : NO_PROPOSAL;
        if (proposal.dot == NO_DOT) continue;
        float cost_ev = is_any ? (float)random_unit(annealing->random) : try_site(penalty, dot, proposal.site, least_ev);
        if (cost_ev < least_ev) least_ev = cost_ev, best = proposal;
    }
    if (best.dot == NO_DOT) return false;
    try_site(penalty, best.dot, best.site, INFINITY);
    make_move(penalty, best.dot, best.site);
    return true;
}

#endif
