/* Memory, time and neighbours: the helpers of core.h that need no vector instructions. */
#include "support/core.h"

#include <time.h>

enum { ALIGNMENT = 64 };

void buffer_append(Buffer *buffer, const void *bytes, size_t size) {
    if (size == 0 || buffer->out_of_memory) return;
    if (buffer->used + size > buffer->capacity) {
        size_t capacity = 2 * (buffer->used + size) + 256;
        char *grown = realloc(buffer->bytes, capacity);
        if (!grown) {
            buffer->out_of_memory = true;
            return;
        }
        buffer->bytes = grown;
        buffer->capacity = capacity;
    }
    memcpy(buffer->bytes + buffer->used, bytes, size);
    buffer->used += size;
}

void found_add(Found *found, const int8_t *charges, int size, double energy_ev) {
    found->count++;
    if (energy_ev > found->ceiling_ev) return;
    buffer_append(&found->charges, charges, (size_t)size);
    buffer_append(&found->energies, &energy_ev, sizeof energy_ev);
}

void *arena_take(Arena *arena, size_t count, size_t size) {
    void **block = arena->out_of_memory ? NULL : malloc(count * size + ALIGNMENT + sizeof(void *));
    if (!block) {
        arena->out_of_memory = true;
        return NULL;
    }
    *block = arena->last;
    arena->last = block;
    arena->bytes += count * size;
    char *start = (char *)(block + 1);
    return start + (ALIGNMENT - (uintptr_t)start % ALIGNMENT) % ALIGNMENT;
}

void *arena_zeros(Arena *arena, size_t count, size_t size) {
    void *block = arena_take(arena, count, size);
    return block ? memset(block, 0, count * size) : NULL;
}

void *arena_copy(Arena *arena, const void *original, size_t bytes) {
    void *block = arena_take(arena, bytes, 1);
    return block ? memcpy(block, original, bytes) : NULL;
}

void arena_free(Arena *arena) {
    while (arena->last) {
        void *block = arena->last;
        arena->last = *(void **)block;
        free(block);
    }
}

double now_s(void) {
#if defined(__MINGW32__) && !defined(_UCRT)
    return (double)clock() / CLOCKS_PER_SEC; /* wall time on Windows */
#else
    struct timespec now;
    timespec_get(&now, TIME_UTC);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
#endif
}

int nearest_dots(const double *row, int size, int most, double least_ev, int *nearest) {
    int count = 0;
    for (int other = 0; other < size && most > 0; other++) {
        if (row[other] <= least_ev) continue;
        int place = count < most ? count++ : most - 1;
        for (; place > 0 && row[nearest[place - 1]] < row[other]; place--)
            nearest[place] = nearest[place - 1];
        nearest[place] = other;
        if (count == most) least_ev = row[nearest[most - 1]];
    }
    return count;
}

void list_near_dots(const Problem *p, int count, Buffer *near) {
    double *closeness = malloc(sizeof(double) * (size_t)p->size + 1);
    near->out_of_memory |= !closeness;
    for (int dot = 0, nearest[32]; closeness && dot < p->size; dot++) {
        for (int other = 0; other < p->size; other++) closeness[other] = -squared_distance_am(p, dot, other);
        closeness[dot] = -INFINITY;
        for (int k = 0, found = nearest_dots(closeness, p->size, count, -INFINITY, nearest); k < count; k++)
            buffer_append(near, &(int32_t){k < found ? nearest[k] : dot}, sizeof(int32_t));
    }
    free(closeness);
}
