/* Implements penalty.h, which describes the method. */
#include "building/penalty.h"
#include "building/layout_problem.h"
#include "building/draft.h"
#include "building/rivals.h"
#include "simd/block_sums.h"
#include "support/compiler.h"
#include "support/memory.h"

void penalty_allocate(Penalty *penalty, Draft *draft, Arena *arena) {
    int most_blocks = draft->pattern_count * (draft->leg->most_rivals / BLOCK + 2);
    int most_columns = most_blocks * draft->size;
    *penalty = (Penalty){.draft = draft};
    penalty->blocks = TAKE(arena, RivalBlock, most_blocks);
    penalty->columns = TAKE(arena, Column, most_columns);
    penalty->column_dots = TAKE(arena, int, most_columns);
    penalty->level_weights = ZEROS(arena, float, (draft->pattern_count + 1) * draft->stride);
    penalty->row = TAKE(arena, float, draft->stride);
    penalty->row_changes = TAKE(arena, float, draft->stride);
    penalty->own_changes_v = TAKE(arena, float, draft->pattern_count + 1);
}

static int compare_rivals(const void *one, const void *two) {
    const Rival *first = one, *second = two;
    if (first->has_witnesses != second->has_witnesses) return first->has_witnesses - second->has_witnesses;
    if (first->middle_dot != second->middle_dot) return first->middle_dot - second->middle_dot;
    for (int word = 0; word < FLIP_WORDS; word++)
        if (first->flips[word] != second->flips[word])
            return first->flips[word] < second->flips[word] ? -1 : 1;
    return 0;
}

static void add_block(Penalty *penalty, int pattern, const Rival *rivals, int count) {
    const Draft *draft = penalty->draft;
    RivalBlock *block = &penalty->blocks[penalty->block_count++];
    *block = (RivalBlock){.pattern = pattern, .first_column = penalty->column_count};
    block->has_witnesses = rivals[count - 1].has_witnesses;
    uint64_t flips[FLIP_WORDS] = {0};
    for (int lane = 0; lane < count; lane++) {
        const Rival *rival = &rivals[lane];
        for (int word = 0; word < FLIP_WORDS; word++) flips[word] |= rival->flips[word];
        block->weights[lane] = rival->weight;
        block->now.free_ev[lane] = rival->free_ev;
        block->offsets_ev[lane] = rival->offset_ev;
        block->free_margins_ev[lane] = rival->free_margin_ev;
        for (int k = 0; k < MOST_WITNESSES; k++) {
            block->now.move_ev[k][lane] = rival->move_ev[k];
            block->from[k][lane] = rival->from[k];
            block->to[k][lane] = rival->to[k];
        }
    }
    int *dots = penalty->column_dots + block->first_column;
    block->column_count = list_flips(flips, draft->size, dots);
    for (int c = 0; c < block->column_count; c++) {
        Column *column = &penalty->columns[penalty->column_count++];
        float change = row_at(draft, draft->signs, pattern)[dots[c]];
        for (int lane = 0; lane < BLOCK; lane++)
            column->changes[lane] = lane < count && flips_dot(&rivals[lane], dots[c]) ? change : 0;
    }
}

/* Adds the block's penalties to the lanes, as they would be after the move. */
HOT void try_block(Penalty *penalty, RivalBlock *restrict block, int dot, float *restrict lanes_ev) {
    static const Column UNCHANGED = {{0}};
    const float *restrict row_changes = penalty->row_changes;
    const Column *restrict columns = penalty->columns + block->first_column, *own = &UNCHANGED;
    const int *dots = penalty->column_dots + block->first_column;
    float sums_v[BLOCK] = {0};
    for (int c = 0; c < block->column_count; c++) {
        float change_ev = row_changes[dots[c]];
        for (int lane = 0; lane < BLOCK; lane++) sums_v[lane] += columns[c].changes[lane] * change_ev;
        own = dots[c] == dot ? &columns[c] : own;
    }
    float charge = row_at(penalty->draft, penalty->draft->charges, block->pattern)[dot];
    float own_v = penalty->own_changes_v[block->pattern];
    float least_move_ev[BLOCK];
    for (int lane = 0; lane < BLOCK; lane++) {
        float change = own->changes[lane];
        block->tried.free_ev[lane] =
            block->now.free_ev[lane] + change * own_v + (charge + change) * sums_v[lane];
        least_move_ev[lane] = NO_WITNESS_EV;
    }
    for (int k = 0; block->has_witnesses && k < MOST_WITNESSES; k++) {
        for (int lane = 0; lane < BLOCK; lane++) {
            int from = block->from[k][lane], to = block->to[k][lane];
            float moved_v = row_changes[from] - row_changes[to];
            float own_move = (float)((from == dot) - (to == dot));
            float move_ev = block->now.move_ev[k][lane] + own_move * (own_v + sums_v[lane] + moved_v) +
                            (charge + own->changes[lane]) * moved_v;
            block->tried.move_ev[k][lane] = move_ev;
            least_move_ev[lane] = MIN(least_move_ev[lane], move_ev);
        }
    }
    for (int lane = 0; lane < BLOCK; lane++) {
        float free_ev = block->tried.free_ev[lane];
        float slack_ev =
            slack_of(free_ev, block->offsets_ev[lane], block->free_margins_ev[lane], least_move_ev[lane]);
        lanes_ev[lane] += block->weights[lane] * MAX(-slack_ev, 0);
    }
}

/* Adds the penalties of one row's levels to the lanes, as they would be after the move. */
HOT void try_levels(Penalty *penalty, int row, int dot, float *restrict lanes_ev) {
    const Draft *draft = penalty->draft;
    const float *restrict potentials = row_at(draft, draft->potentials, row);
    const float *restrict signs = row_at(draft, draft->signs, row);
    const float *restrict weights = row_at(draft, penalty->level_weights, row);
    const float *restrict row_changes = penalty->row_changes;
    float charge = row_at(draft, draft->charges, row)[dot], level = level_v(draft, row);
    float own_v = penalty->own_changes_v[row], margin_v = level_margin_v(draft);
    for (int first = 0; first < draft->stride; first += BLOCK) {
        for (int lane = 0; lane < BLOCK; lane++) {
            int i = first + lane;
            float potential = potentials[i] + charge * row_changes[i] + (i == dot ? own_v : 0);
            lanes_ev[lane] += weights[i] * MAX(margin_v - signs[i] * (potential - level), 0);
        }
    }
}

float try_site(Penalty *penalty, int dot, int site, float most_ev) {
    const Draft *draft = penalty->draft;
    const float *restrict old_row = row_at(draft, draft->couplings, dot);
    fill_coupling_row(draft, dot, site, penalty->row);
    for (int i = 0; i < draft->stride; i++) penalty->row_changes[i] = penalty->row[i] - old_row[i];
    float external_change_v = external_on(draft, dot, site) - draft->external[dot];
    float lanes_ev[BLOCK] = {0};
    RivalBlock *block = penalty->blocks, *stop = block + penalty->block_count;
    for (int row = 0; row <= draft->pattern_count; row++) {
        const float *charges = row_at(draft, draft->charges, row);
        penalty->own_changes_v[row] =
            external_change_v + dot_product(charges, penalty->row_changes, draft->stride);
        try_levels(penalty, row, dot, lanes_ev);
        for (; block < stop && block->pattern == row; block++) try_block(penalty, block, dot, lanes_ev);
        penalty->tried_ev = sum_of_lanes(lanes_ev);
        if (penalty->tried_ev > most_ev) break;
    }
    return penalty->tried_ev;
}

void move_dot(Penalty *penalty, int dot, int site) {
    Draft *draft = penalty->draft;
    for (int row = 0; row <= draft->pattern_count; row++) {
        float *restrict potentials = row_at(draft, draft->potentials, row);
        float charge = row_at(draft, draft->charges, row)[dot];
        for (int i = 0; i < draft->stride; i++) potentials[i] += charge * penalty->row_changes[i];
        potentials[dot] += penalty->own_changes_v[row];
    }
    for (int b = 0; b < penalty->block_count; b++) penalty->blocks[b].now = penalty->blocks[b].tried;
    memcpy(row_at(draft, draft->couplings, dot), penalty->row, sizeof(float) * (size_t)draft->stride);
    for (int other = 0; other < draft->size; other++)
        row_at(draft, draft->couplings, other)[dot] = penalty->row[other];
    draft->external[dot] = external_on(draft, dot, site);
    set_site(draft, dot, site);
    penalty->total_ev = penalty->tried_ev;
}

void build_penalty(Penalty *penalty) {
    const Draft *draft = penalty->draft;
    const Leg *leg = draft->leg;
    penalty->block_count = penalty->column_count = 0;
    for (int pattern = 0; pattern < draft->pattern_count; pattern++) {
        Rival *rivals = rivals_of(leg, pattern);
        int count = leg->rival_counts[pattern];
        qsort(rivals, (size_t)count, sizeof(Rival), compare_rivals);
        for (int first = 0; first < count; first += BLOCK)
            add_block(penalty, pattern, rivals + first, MIN(BLOCK, count - first));
    }
    for (int row = 0; row <= draft->pattern_count; row++)
        for (int dot = 0; dot < draft->stride; dot++)
            row_at(draft, penalty->level_weights, row)[dot] =
                row_at(draft, draft->signs, row)[dot] == 0
                    ? 0
                    : (float)leg->level_weights[row * draft->size + dot];
    penalty->total_ev = try_site(penalty, 0, leg->sites[0], INFINITY);
}
