/* Implements the buffers and arenas of memory.h on top of malloc. */
#include "support/compiler.h"
#include "support/memory.h"

enum { ALIGNMENT_BYTES = 64 };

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

void buffer_free(Buffer *buffer) {
    free(buffer->bytes);
    *buffer = (Buffer){0};
}

/* A block begins with a pointer to the block before it. */
void *arena_take(Arena *arena, size_t count, size_t size) {
    void **block = arena->out_of_memory ? NULL : malloc(count * size + ALIGNMENT_BYTES + sizeof(void *));
    if (!block) {
        arena->out_of_memory = true;
        return NULL;
    }
    *block = arena->last_block;
    arena->last_block = block;
    arena->bytes += count * size;
    char *start = (char *)(block + 1);
    return start + (ALIGNMENT_BYTES - (uintptr_t)start % ALIGNMENT_BYTES) % ALIGNMENT_BYTES;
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
    while (arena->last_block) {
        void *block = arena->last_block;
        arena->last_block = *(void **)block;
        free(block);
    }
}
