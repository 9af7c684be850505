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

static char *aligned(char *start) {
    return start + (ALIGNMENT_BYTES - (uintptr_t)start % ALIGNMENT_BYTES) % ALIGNMENT_BYTES;
}

static void *take_lent(Arena *arena, size_t bytes) {
    char *block = aligned(arena->lent);
    arena->lent_bytes -= (size_t)(block + bytes - arena->lent);
    arena->lent = block + bytes;
    arena->bytes += bytes;
    return block;
}

/* A block from malloc begins with a pointer to the block before it. */
void *arena_take(Arena *arena, size_t count, size_t size) {
    if (arena->out_of_memory) return NULL;
    if (count * size + ALIGNMENT_BYTES <= arena->lent_bytes) return take_lent(arena, count * size);
    void **block = malloc(count * size + ALIGNMENT_BYTES + sizeof(void *));
    if (!block) {
        arena->out_of_memory = true;
        return NULL;
    }
    *block = arena->last_block;
    arena->last_block = block;
    arena->bytes += count * size;
    return aligned((char *)(block + 1));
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
