#include "ea_arithmetic.h"

#define SIGN 0x80000000u

/* `top` is the sign and the exponent less one, to which the leading bit of `digits` (bit 31) adds
 * the one. The last eight bits round, to even on a tie, and a carry moves into the exponent. */
EA_INLINED float rounded(uint32_t top, uint32_t digits)
{
    uint32_t bits = (top << 23) + (digits >> 8), rest = digits << 24;
    if (rest >= SIGN)
        bits += rest << 1 ? 1 : bits & 1;
    return (ea_float_bits){.bits = bits}.value;
}

float ea_soft_add(float a, float b)
{
    uint32_t large = (ea_float_bits){a}.bits, small = (ea_float_bits){b}.bits;
    if (large << 1 < small << 1) {
        uint32_t other = large;
        large = small;
        small = other;
    }
    uint32_t exponent = large << 1 >> 24, apart = exponent - (small << 1 >> 24);
    if (exponent - 32 > 220) /* zero, tiny, huge or no number */
        return (ea_float_bits){.bits = large}.value + (ea_float_bits){.bits = small}.value;
    if (apart > 25)
        return (ea_float_bits){.bits = large}.value;

    uint32_t digits = (large << 8 | SIGN) >> 1, other = (small << 8 | SIGN) >> 1;
    uint32_t aligned = other >> apart, top = large >> 23;
    if (aligned << apart != other) /* what falls off still breaks a tie */
        aligned |= 1;
    if ((large ^ small) & SIGN) {
        digits -= aligned;
        if (!digits)
            return 0;
    } else {
        digits += aligned;
    }
    for (; digits < SIGN; digits <<= 1)
        top--;
    return rounded(top, digits);
}

float ea_soft_multiply(float a, float b)
{
    uint32_t x = (ea_float_bits){a}.bits, y = (ea_float_bits){b}.bits;
    /* Within these exponents the product can neither overflow nor lose digits. */
    uint32_t x_exponent = (x << 1 >> 24) - 65, y_exponent = (y << 1 >> 24) - 65;
    if (x_exponent > 124 || y_exponent > 124)
        return a * b;
    uint32_t top = ((x ^ y) >> 31 << 8) + x_exponent + y_exponent + (2 * 65 - 127);

    /* The top 32 of the product's 48 bits, from multiplications that fit in 32. */
    x = (x << 8 | SIGN) >> 8;
    y = (y << 8 | SIGN) >> 8;
    uint32_t low = (x & 0xFF) * y, rest = (x >> 8) * (y & 0xFF) + (low >> 8);
    uint32_t digits = (x >> 8) * (y >> 8) + (rest >> 8);
    if (x * y << 16)
        digits |= 1;
    if (digits < SIGN) {
        digits <<= 1;
        top--;
    }
    return rounded(top, digits);
}
