/* Growing buffers and arenas. */
#ifndef SIDBSIM_SUPPORT_MEMORY_H
#define SIDBSIM_SUPPORT_MEMORY_H

#include "support/compiler.h"

/* A growing array of bytes. */
typedef struct {
    char *bytes;
    size_t used, capacity;
    bool out_of_memory;
} Buffer;

void buffer_append(Buffer *buffer, const void *bytes, size_t size);

/* Aligned blocks that are freed together. After one failure every request gives NULL. */
typedef struct {
    void *last;
    size_t bytes;
    bool out_of_memory;
} Arena;

void *arena_take(Arena *arena, size_t count, size_t size);
void *arena_zeros(Arena *arena, size_t count, size_t size);
void *arena_copy(Arena *arena, const void *original, size_t bytes);
void arena_free(Arena *arena);
#define TAKE(arena, type, count) ((type *)arena_take(arena, (size_t)(count), sizeof(type)))
#define ZEROS(arena, type, count) ((type *)arena_zeros(arena, (size_t)(count), sizeof(type)))

#define BUFFER_COUNT(buffer, type) ((int)((buffer).used / sizeof(type)))

#endif
