/* The rates of eight channels at once. docs/evolve.md has the formulas.
 *
 * All logarithms here have base 2. A float holds the rates from 2^LEAST_LOG_RATE to 2^MOST_LOG_RATE Hz, and
 * their sums. A lower rate counts as 0. A higher one takes no time to speak of, and rates.c chooses among
 * those by their logarithms. So no rate is ever capped. */
#ifndef SIDBSIM_DYNAMICS_FORMULAS_H
#define SIDBSIM_DYNAMICS_FORMULAS_H

#include "dynamics/network.h"
#include "simd/float_lanes.h"
#include "simd/int32_lanes.h"
#include "support/compiler.h"

#define LEAST_LOG_RATE (-120.0f)
#define MOST_LOG_RATE 100.0f
#define LOG2_OF_E 1.44269504f

/* These are the model's constants, in each lane. */
typedef struct {
    Floats8 log_per_unit; /* A unit of energy changes a Boltzmann factor's logarithm by this. */
    Floats8 marcus_linear, marcus_square;
    Floats8 bulk_rate_hz;
} Constants;

HOT Constants constants_of(const Network *network) {
    float per_unit = network->kt_per_unit * LOG2_OF_E, reorganisation_kt = network->reorganisation_kt;
    float square = reorganisation_kt > 0 ? per_unit * network->kt_per_unit / (4 * reorganisation_kt) : 0;
    return (Constants){splat8(per_unit), splat8(per_unit / 2), splat8(square), splat8(network->bulk_rate_hz)};
}

/* Returns 2 to this power, within 0.01 %. Unlike the library's function, it is the same on every machine. */
HOT Floats8 power_of_2(Floats8 exponent) {
    /* The sum with this number is rounded to a whole number, which its lowest bits then hold. */
    Floats8 rounder = splat8(0x1.8p23f), bounded = lesser8(exponent, splat8(MOST_LOG_RATE));
    bounded = greater8(bounded, splat8(LEAST_LOG_RATE));
    Floats8 whole = plus8(bounded, rounder), rest = minus8(bounded, minus8(whole, rounder));
    /* This is the cubic with the least relative error from -1/2 to 1/2. */
    Floats8 low = plus8(splat8(0.99992807f), times8(rest, splat8(0.69326099f)));
    Floats8 high = plus8(splat8(0.24261112f), times8(rest, splat8(0.05517167f)));
    Floats8 cubic = plus8(low, times8(times8(rest, rest), high));
    Floats8 power = from_bits8(plus8i(bits_of8(cubic), shifted_left8i(bits_of8(whole), 23)));
    return if_above8(power, exponent, LEAST_LOG_RATE);
}

HOT Floats8 bulk_rates_hz(const Constants *constants, Ints8 levels) {
    Ints8 is_negative = and8i(levels, splat8i(1)), sign = minus8i(splat8i(1), shifted_left8i(is_negative, 1));
    Floats8 gains = to_floats8(signed8i(minus8i(levels, is_negative), sign));
    Floats8 odds = power_of_2(times8(gains, constants->log_per_unit));
    return times8(constants->bulk_rate_hz, over8(odds, plus8(odds, splat8(1))));
}

/* `levels` are those of all dots, and `own_levels` those of the row's block. */
HOT Floats8 hop_log_rates(const Constants *constants, const ChannelRow *row, const float *log_prefactors,
                          const int32_t *levels, const int32_t *own_levels, bool is_marcus) {
    Ints8 differences = minus8i(look_up_within8i(own_levels, row->firsts), look_up8i(levels, row->seconds));
    /* The lowest bits are 1 if only the first dot is negative, 3 if only the second is, and otherwise 0. */
    Ints8 directions = shifted_left8i(differences, 30);
    Floats8 costs = to_floats8(minus8i(signed8i(differences, directions), load8i(row->costs_saved)));
    Floats8 barriers =
        is_marcus ? times8(costs, plus8(times8(costs, constants->marcus_square), constants->marcus_linear))
                  : greater8(times8(costs, constants->log_per_unit), splat8(0));
    return if_odd8(differences, minus8(load8(log_prefactors), barriers), -INFINITY);
}

#endif
