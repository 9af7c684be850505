/* Implements first_tiling.h, which describes the method. */
#include "branch/regions/first_tiling.h"
#include "branch/regions/builder.h"
#include "branch/regions/outline.h"
#include "branch/regions/refinement.h"
#include "branch/regions/tiling.h"
#include "branch/rule_set.h"
#include "model/neighbours.h"
#include "model/problem.h"
#include "model/states.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/outcome.h"
#include "support/sorting.h"

enum { BLOCK_STEPS = 5, FEWEST_BLOCK_STATES = 400, BLOCK_STATES_A_DOT = 4, BLOCK_NEIGHBOURS = 6 };

/* Makes a region of each open dot, under the rules about these dots. If `is_chosen` is given, only the dots
 * marked in it take part, and the tiling is a block. `reference` is scratch, indexed by dot. */
static Outcome tile_by_dots(Tiling *tiling, const RuleSet *set, const bool *is_chosen, int8_t *reference,
                            const double *reference_v) {
    Outline outline = {.set = set, .reference = reference};
    for (int dot = 0; dot < set->problem.size; dot++) {
        reference[dot] = set->ranges[dot].low;
        if ((!is_chosen || is_chosen[dot]) && is_open(set->ranges[dot])) outline_open_dot(&outline, dot);
    }
    for (int r = 0; r < count_rules(set); r++)
        if (!is_chosen || is_chosen[anchor_of(rule_at(set, r))])
            buffer_append(&outline.rule_numbers, &r, sizeof r);
    tiling->is_block = is_chosen != NULL;
    Outcome outcome = build_tiling(tiling, &outline, (TilingLimits){.most_bytes = INFINITY}, reference_v);
    outline_free(&outline);
    return outcome;
}

/* Returns false if memory runs out. */
static bool refine_block(Tiling *block, const RuleSet *set, const int *dots, int count, Arena *arena) {
    bool *is_chosen = ZEROS(arena, bool, set->problem.size);
    int8_t *reference = TAKE(arena, int8_t, set->problem.size);
    /* A block's energies are not used, so any potentials will do. */
    double *reference_v = ZEROS(arena, double, set->problem.size);
    if (arena->out_of_memory) return false;
    for (int i = 0; i < count; i++) is_chosen[dots[i]] = true;
    if (tile_by_dots(block, set, is_chosen, reference, reference_v) != DONE) return false;
    RefinementLimits limits = {.ceiling_ev = INFINITY,
                               .most_states = MAX(BLOCK_STATES_A_DOT * count, FEWEST_BLOCK_STATES)};
    for (int step = 0; step < BLOCK_STEPS && !block->is_exhausted; step++) {
        Tiling parent = *block;
        *block = (Tiling){0};
        bool refined = refine_tiling(block, &parent, NULL, limits, NULL);
        arena_free(&parent.arena);
        if (!refined) return false;
    }
    return true;
}

/* Adds the regions of one block to the outline of the whole. Returns false if memory runs out. */
static bool outline_block(Outline *whole, const int *dots, int count) {
    Arena arena = {0};
    Tiling block = {0};
    bool refined = refine_block(&block, whole->set, dots, count, &arena);
    int32_t *left = TAKE(&arena, int32_t, block.rule_count);
    bool has_memory = refined && !arena.out_of_memory;
    if (block.is_exhausted) {
        whole->is_exhausted = true;
    } else if (has_memory) {
        for (int i = 0; i < count; i++) outline_settled_dot(whole, dots[i], block.settled[dots[i]]);
        outline_tiling(whole, &block, left);
    }
    arena_free(&block.arena);
    arena_free(&arena);
    return has_memory;
}

/* This is the find of a union-find structure, with path halving. */
HOT int root_of(int *parents, int dot) {
    while (parents[dot] != dot) {
        parents[dot] = parents[parents[dot]];
        dot = parents[dot];
    }
    return dot;
}

/* Unites the closest dots first, as Kruskal's algorithm does, so that blocks part where couplings are
 * weakest. Returns the parents of a union-find structure, or NULL if memory runs out. */
static int *gather_blocks(const Problem *problem, int block_dots, Arena *arena) {
    int edge_count = problem->size * BLOCK_NEIGHBOURS;
    int *parents = TAKE(arena, int, problem->size);
    int *sizes = TAKE(arena, int, problem->size);
    KeyedIndex *edges = TAKE(arena, KeyedIndex, edge_count);
    Buffer near = {0};
    list_near_dots(problem, BLOCK_NEIGHBOURS, &near);
    if (arena->out_of_memory || near.out_of_memory) {
        buffer_free(&near);
        return NULL;
    }
    const int32_t *neighbours = (const int32_t *)near.bytes;
    for (int i = 0; i < edge_count; i++)
        edges[i] = (KeyedIndex){squared_distance_am(problem, i / BLOCK_NEIGHBOURS, neighbours[i]), i};
    sort_by_key(edges, edge_count);
    for (int dot = 0; dot < problem->size; dot++) {
        parents[dot] = dot;
        sizes[dot] = 1;
    }
    for (int i = 0; i < edge_count; i++) {
        int one = root_of(parents, edges[i].index / BLOCK_NEIGHBOURS);
        int two = root_of(parents, neighbours[edges[i].index]);
        if (one == two || sizes[one] + sizes[two] > block_dots) continue;
        parents[two] = one;
        sizes[one] += sizes[two];
    }
    buffer_free(&near);
    return parents;
}

static bool outline_blocks(Outline *whole, int block_dots, Arena *arena) {
    int size = whole->set->problem.size;
    int *dots = TAKE(arena, int, size);
    int *parents = gather_blocks(&whole->set->problem, block_dots, arena);
    if (!parents) return false;
    for (int root = 0; root < size && !whole->is_exhausted; root++) {
        if (parents[root] != root) continue;
        int count = 0;
        for (int dot = 0; dot < size; dot++) {
            if (root_of(parents, dot) == root) {
                dots[count] = dot;
                count++;
            }
        }
        if (!outline_block(whole, dots, count)) return false;
    }
    return true;
}

Outcome first_tiling(Tiling *tiling, const RuleSet *set, TilingLimits limits) {
    Arena arena = {0};
    Outline whole = {.set = set};
    whole.reference = TAKE(&arena, int8_t, set->problem.size);
    whole.ranges = TAKE(&arena, ChargeRange, set->problem.size);
    Outcome outcome;
    if (arena.out_of_memory) {
        outcome = NO_MEMORY;
    } else if (set->open_count <= limits.block_dots) {
        outcome = tile_by_dots(tiling, set, NULL, whole.reference, NULL);
    } else {
        bool outlined = outline_blocks(&whole, limits.block_dots, &arena);
        outcome = outlined ? build_tiling(tiling, &whole, limits, NULL) : NO_MEMORY;
    }
    outline_free(&whole);
    arena_free(&arena);
    return outcome;
}
