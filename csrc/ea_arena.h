/* Hands out pieces of the caller's memory. With no memory it only counts, so one
 * init function both answers "how much?" and lays the pieces out. */
#ifndef EA_ARENA_H
#define EA_ARENA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define EA_ALIGNMENT 32u

typedef struct {
    unsigned char *base; /* NULL while counting */
    size_t capacity, used;
    bool filled; /* it already holds what an init function would write, and may be read-only */
} ea_arena;

/* `memory` may have any alignment, or be NULL to count. */
static inline ea_arena ea_arena_over(void *memory, size_t bytes)
{
    ea_arena arena = {NULL, 0, 0, false};
    size_t skip = (EA_ALIGNMENT - (size_t)((uintptr_t)memory % EA_ALIGNMENT)) % EA_ALIGNMENT;
    if (memory && bytes >= skip) {
        arena.base = (unsigned char *)memory + skip;
        arena.capacity = bytes - skip;
    }
    return arena;
}

/* A copy, perhaps in flash, of an arena that the same init calls once filled. */
static inline ea_arena ea_arena_filled(const uint32_t *words)
{
    ea_arena arena = {(unsigned char *)(uintptr_t)words, SIZE_MAX, 0, true};
    return arena;
}

/* Whether every piece taken so far is real memory. */
static inline bool ea_arena_fits(const ea_arena *arena)
{
    return arena->base && arena->used <= arena->capacity;
}

/* Whether the pieces taken so far are real memory that waits for its tables. */
static inline bool ea_arena_to_fill(const ea_arena *arena)
{
    return ea_arena_fits(arena) && !arena->filled;
}

/* The bytes that would hold every piece taken so far, at any alignment. */
static inline size_t ea_arena_needed(const ea_arena *arena)
{
    return arena->used + EA_ALIGNMENT;
}

static inline void *ea_arena_take(ea_arena *arena, size_t bytes)
{
    size_t start = arena->used;
    arena->used += (bytes + EA_ALIGNMENT - 1) / EA_ALIGNMENT * EA_ALIGNMENT;
    return ea_arena_fits(arena) ? arena->base + start : NULL;
}

static inline float *ea_arena_floats(ea_arena *arena, size_t count)
{
    return (float *)ea_arena_take(arena, count * sizeof(float));
}

#endif
