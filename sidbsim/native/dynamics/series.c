/* Implements series.h. */
#include "dynamics/series.h"
#include "dynamics/flicker.h"
#include "dynamics/network.h"
#include "dynamics/rates.h"
#include "dynamics/run.h"
#include "support/clock.h"
#include "support/compiler.h"
#include "support/random.h"

/* An absent dot's level is lowered by this, so that no electron ever goes there. */
#define ABSENT_DROP (1 << 30)
#define TWO_PI 6.283185307179586
enum { STEPS_A_LOOK_AT_THE_TIME = 256 };

typedef struct {
    const Series *series;
    const Clock *clock;
    Run *run;
    int dots;
} Job;

static double draw_hazard(Progress *progress) { return -log(1 - random_unit(&progress->random)); }

static void apply_clock(const Job *job) {
    const Clock *clock = job->clock;
    if (!clock->step_count) return;
    int step = (int)(job->run->progress->clock_step % clock->step_count), dots = job->dots;
    const float *first_row = clock->rows + (clock->is_sine ? 0 : (size_t)step * (size_t)dots);
    const float *second_row = first_row + (clock->is_sine ? dots : 0);
    double phase = TWO_PI * (step + 0.5) / clock->step_count;
    float first_weight = clock->is_sine ? (float)cos(phase) : 1;
    float second_weight = clock->is_sine ? (float)sin(phase) : 0;
    int32_t *restrict levels = job->run->levels, *restrict clock_levels = job->run->clock_levels;
    for (int dot = 0; dot < dots; dot++) {
        int32_t level =
            ENERGY_STEP * (int32_t)(first_weight * first_row[dot] + second_weight * second_row[dot]);
        levels[dot] += level - clock_levels[dot];
        clock_levels[dot] = level;
    }
}

/* The time and the clock start from 0, both in the prelude and after it. */
static void begin_stage(const Job *job, bool is_prelude) {
    Progress *progress = job->run->progress;
    progress->is_prelude = is_prelude;
    progress->time_s = 0;
    progress->clock_step = progress->next_sample = 0;
    apply_clock(job);
    forget_flickers(job->run);
    compute_all_rates(job->run);
}

static const bool *present_at_first(const Job *job, int number) {
    const Series *series = job->series;
    if (!series->prelude_count) return series->is_present;
    return series->preludes + (size_t)(number % series->prelude_count) * (size_t)job->dots;
}

static void begin_run(const Job *job, int number) {
    const Series *series = job->series;
    Run *run = job->run;
    const bool *is_present = present_at_first(job, number);
    for (int dot = 0; dot < job->dots; dot++) {
        run->levels[dot] = series->empty_levels[dot] - (is_present[dot] ? 0 : ABSENT_DROP);
        run->clock_levels[dot] = 0;
        run->was_slowed[dot] = false;
    }
    for (int dot = 0; dot < job->dots; dot++)
        if (is_present[dot] && series->starts_negative[dot]) flip_dot(run, dot);
    run->progress->random = random_stream(series->seed, (uint64_t)series->number << 32 | (uint64_t)number);
    run->progress->hazard = draw_hazard(run->progress);
    run->progress->events = 0;
    begin_stage(job, series->prelude_count > 0);
}

/* A dot that goes takes its electron along, and a dot that comes is neutral. */
static void switch_inputs(const Job *job, int number) {
    const bool *was_present = present_at_first(job, number), *is_present = job->series->is_present;
    for (int dot = 0; dot < job->dots; dot++) {
        if (was_present[dot] == is_present[dot]) continue;
        if (is_negative(job->run, dot)) flip_dot(job->run, dot);
        job->run->levels[dot] += is_present[dot] ? ABSENT_DROP : -ABSENT_DROP;
    }
    begin_stage(job, false);
}

static void take_sample(const Job *job) {
    int dots = job->dots;
    const int32_t *restrict levels = job->run->levels;
    uint8_t *restrict sample = job->run->samples + (size_t)job->run->progress->next_sample++ * (size_t)dots;
    for (int dot = 0; dot < dots; dot++) sample[dot] = levels[dot] & 1;
}

static void step_clock(const Job *job) {
    job->run->progress->clock_step++;
    apply_clock(job);
    if (job->run->progress->has_counted) forget_flickers(job->run);
    compute_all_rates(job->run);
}

/* Goes on to the next event, step of the clock or sample, whichever comes first. */
HOT void take_step(const Job *job, int number) {
    const Series *series = job->series;
    Run *run = job->run;
    Progress *progress = run->progress;
    double tick_s =
        job->clock->step_count > 1 ? (double)(progress->clock_step + 1) * job->clock->step_s : INFINITY;
    double due_s = progress->is_prelude ? series->prelude_s : series->times_s[progress->next_sample];
    double until_s = MIN(tick_s, due_s), rate_hz = total_rate_hz(run);
    double hazard_until = MAX(until_s - progress->time_s, 0) * rate_hz;
    if (progress->hazard < hazard_until) {
        progress->time_s += progress->hazard / rate_hz;
        progress->hazard = draw_hazard(progress);
        progress->events++;
        int channel = draw_channel(run);
        if (series->slows_flickers) count_crossing(run, channel);
        cross_channel(run, channel);
        return;
    }
    progress->hazard -= hazard_until;
    progress->time_s = until_s;
    if (tick_s < due_s)
        step_clock(job);
    else if (progress->is_prelude)
        switch_inputs(job, number);
    else
        take_sample(job);
}

static bool shows_right_outputs(const Series *series, const uint8_t *sample) {
    for (int output = 0; output < series->output_count; output++)
        if (!sample[series->outputs[2 * output]] || sample[series->outputs[2 * output + 1]]) return false;
    return true;
}

static void write_ending(const Job *job, uint8_t *ending) {
    const Series *series = job->series;
    size_t dots = (size_t)job->dots;
    int last = series->sample_count - 1, middle = last;
    while (middle > 0 && series->times_s[middle - 1] >= series->times_s[last] / 2) middle--;
    for (size_t dot = 0; dot < dots; dot++) {
        const uint8_t *own = job->run->samples + dot;
        int agreeing = 0;
        for (int time = middle; time <= last; time++) agreeing += own[time * dots] == own[last * dots];
        bool is_steady = 100 * agreeing >= STEADY_PERCENT * (last - middle + 1);
        ending[dot] = (uint8_t)(own[last * dots] * ENDS_NEGATIVE | is_steady * IS_STEADY |
                                job->run->was_slowed[dot] * WAS_SLOWED);
    }
}

static void add_to_totals(const Job *job, int number, Totals *totals) {
    const uint8_t *restrict samples = job->run->samples;
    int32_t *restrict counts = totals->negative_counts;
    size_t dots = (size_t)job->dots, times = (size_t)job->series->sample_count;
    for (size_t entry = 0; entry < times * dots; entry++) counts[entry] += samples[entry];
    for (size_t time = 0; time < times; time++)
        totals->right_counts[time] += shows_right_outputs(job->series, samples + time * dots);
    if (number == 0) memcpy(totals->first_samples, samples, times * dots);
    totals->events += job->run->progress->events;
}

int advance_series(const Series *series, const Clock *clock, Run *run, bool is_paused, int first, int stop,
                   double seconds, Totals *totals) {
    Job job = {series, clock, run, dot_count(run->network)};
    double started_s = now_s();
    unsigned steps = 0;
    for (int number = first; number < stop; number++) {
        if (number > first || !is_paused) begin_run(&job, number);
        while (run->progress->next_sample < series->sample_count) {
            take_step(&job, number);
            if (++steps % STEPS_A_LOOK_AT_THE_TIME == 0 && seconds_since(started_s) >= seconds) return number;
        }
        write_ending(&job, totals->endings + (size_t)(number - first) * (size_t)job.dots);
        add_to_totals(&job, number, totals);
    }
    return stop;
}
