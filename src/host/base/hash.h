/* A 64-bit hash that is the same on every machine. It detects accidents, not forgery.
 * Checkpoints and file names store its values, so the definitions can never change. */
#ifndef CQSDO_BASE_HASH_H
#define CQSDO_BASE_HASH_H

#include <stdint.h>
#include <string.h>

/* 2⁶⁴ divided by the golden ratio. */
static const uint64_t HASH_INCREMENT = 0x9e3779b97f4a7c15U;

/* Extends a hash, which starts as 0, by a word. It is one step of Steele, Lea and Flood's
 * SplitMix64: a bijection in which every bit reaches every other. */
static inline uint64_t hash_word(uint64_t hash, uint64_t word)
{
    uint64_t z = (hash ^ word) + HASH_INCREMENT;
    z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31U);
}

/* By the bits of a number, so −0 differs from 0. */
static inline uint64_t hash_number(uint64_t hash, double number)
{
    uint64_t bits = 0;
    memcpy(&bits, &number, sizeof bits);
    return hash_word(hash, bits);
}

#endif
