/* Growing buffers, and arenas whose blocks are freed together.
 *
 * Both remember a failed allocation. So a caller may make several requests, and test `out_of_memory` once
 * before it uses any of them. A buffer or an arena that is all zeros is empty and ready for use. */
#ifndef SIDBSIM_SUPPORT_MEMORY_H
#define SIDBSIM_SUPPORT_MEMORY_H

#include "support/compiler.h"

typedef struct {
    char *bytes;
    size_t used, capacity;
    bool out_of_memory;
} Buffer;

void buffer_append(Buffer *buffer, const void *bytes, size_t size);
void buffer_free(Buffer *buffer);

#define BUFFER_COUNT(buffer, type) ((int)((buffer).used / sizeof(type)))

typedef struct {
    void *last_block;
    size_t bytes;
    bool out_of_memory;
    /* The owner may lend it memory, which it hands out before it calls malloc. */
    char *lent;
    size_t lent_bytes;
} Arena;

/* Each block is aligned for the widest vector. After one failure, every request gives NULL. */
void *arena_take(Arena *arena, size_t count, size_t size);
void *arena_zeros(Arena *arena, size_t count, size_t size);
void *arena_copy(Arena *arena, const void *original, size_t bytes);
void arena_free(Arena *arena);

#define TAKE(arena, type, count) ((type *)arena_take(arena, (size_t)(count), sizeof(type)))
#define ZEROS(arena, type, count) ((type *)arena_zeros(arena, (size_t)(count), sizeof(type)))

#endif
