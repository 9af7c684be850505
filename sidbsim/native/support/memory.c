/* Memory, time and neighbours: the helpers of core.h that need no vector instructions. */
#include "support/compiler.h"
#include "support/memory.h"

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
