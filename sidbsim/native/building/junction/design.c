/* Implements design.h, which describes the method. */
#include "building/junction/design.h"
#include "building/junction/job.h"
#include "building/junction/rating.h"
#include "model/problem.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/random.h"

enum { NEAREST_PLACES = 4, NEAR_PLACES = 14 };
static const double COOLING_SHARE = 0.8; /* The temperature falls by this share of its first value. */

typedef struct {
    Rater rater;
    uint64_t random;
    int (*nearby)[NEAR_PLACES]; /* For each place: the nearest other sites, the nearest first. */
    int homes[MOST_BODY_DOTS], home_count;
} Designer;

static void list_near_places(Designer *designer) {
    const JunctionJob *job = designer->rater.job;
    for (int place = job->port_dot_count; place < job->place_count; place++) {
        int *nearby = designer->nearby[place];
        for (int k = 0; k < NEAR_PLACES; k++) nearby[k] = place;
        for (int other = job->port_dot_count; other < job->place_count; other++) {
            float coupling = place_coupling(&designer->rater, place, other);
            int k = NEAR_PLACES;
            for (; k > 0 && coupling > place_coupling(&designer->rater, place, nearby[k - 1]); k--)
                if (k < NEAR_PLACES) nearby[k] = nearby[k - 1];
            if (k < NEAR_PLACES) nearby[k] = other;
        }
    }
}

static float edits_price_ev(const Designer *designer, const Body *body) {
    int at_home = 0;
    for (int i = 0; i < body->dot_count; i++) at_home += designer->rater.job->is_home[body->places[i]];
    return (float)designer->rater.job->price_ev *
           (float)(MAX(body->dot_count, designer->home_count) - at_home);
}

HOT int random_place(Designer *designer) {
    const JunctionJob *job = designer->rater.job;
    return job->port_dot_count + random_below(&designer->random, job->place_count - job->port_dot_count);
}

HOT int place_near(Designer *designer, int place) {
    return designer->nearby[place][random_below(
        &designer->random, random_below(&designer->random, 2) ? NEAREST_PLACES : NEAR_PLACES)];
}

/* Each of these two returns false if it cannot be done. */

static bool add_to_body(const Designer *designer, Body *body, int place) {
    for (int i = 0; i < body->dot_count; i++)
        if (body->places[i] == place) return false;
    if (body->dot_count == MOST_BODY_DOTS || !designer->rater.job->is_open[place]) return false;
    body->places[body->dot_count++] = place;
    return true;
}

static bool take_from_body(Designer *designer, Body *body, int *place) {
    if (body->dot_count == 0) return false;
    int dot = random_below(&designer->random, body->dot_count);
    *place = body->places[dot];
    body->places[dot] = body->places[--body->dot_count];
    return designer->rater.job->is_open[*place];
}

/* The thresholds are the cumulative shares of the kinds of change, in percent. */
static bool change_body(Designer *designer, Body *body) {
    uint64_t *random = &designer->random;
    int percent = random_below(random, 100), place, other;
    if (percent < 45)
        return take_from_body(designer, body, &place) &&
               add_to_body(designer, body, place_near(designer, place));
    if (percent < 60)
        return take_from_body(designer, body, &place) && take_from_body(designer, body, &other) &&
               add_to_body(designer, body, place_near(designer, place)) &&
               add_to_body(designer, body, place_near(designer, other));
    if (percent < 75)
        return take_from_body(designer, body, &place) && add_to_body(designer, body, random_place(designer));
    if (percent < 80)
        return designer->home_count > 0 &&
               (random_below(random, 2) || take_from_body(designer, body, &place)) &&
               add_to_body(designer, body, designer->homes[random_below(random, designer->home_count)]);
    if (percent < 88) {
        body->electron_count += random_below(random, 2);
        return add_to_body(designer, body, random_place(designer));
    }
    if (percent < 91) {
        body->electron_count++;
        place = random_place(designer);
        return add_to_body(designer, body, place) && add_to_body(designer, body, place_near(designer, place));
    }
    body->electron_count -= random_below(random, 2);
    return take_from_body(designer, body, &place) && body->electron_count >= 0 &&
           body->electron_count <= body->dot_count;
}

/* Gives the body the number of electrons that suits it best, and returns its cost. */
static float charge_body(const Designer *designer, Body *body) {
    float least_ev = INFINITY;
    Body trial = *body;
    for (trial.electron_count = 0; trial.electron_count <= trial.dot_count; trial.electron_count++) {
        float cost_ev = rate_body(&designer->rater, &trial, least_ev);
        if (!(cost_ev < least_ev)) continue;
        least_ev = cost_ev;
        *body = trial;
    }
    return least_ev + edits_price_ev(designer, body);
}

static void anneal_body(Designer *designer, JunctionJob *job) {
    Body body = {0};
    while (body.dot_count < MOST_BODY_DOTS && job->body[body.dot_count] != NO_DOT) {
        body.places[body.dot_count] = job->body[body.dot_count];
        body.dot_count++;
    }
    float cost_ev = charge_body(designer, &body), best_ev = cost_ev;
    Body best = body;
    for (int move = 0; move < job->move_count && best_ev > job->price_ev; move++) {
        Body trial = body;
        if (!change_body(designer, &trial)) continue;
        double kt_ev = job->heat_ev * (1 - COOLING_SHARE * move / job->move_count);
        float price_ev = edits_price_ev(designer, &trial);
        float most_ev = cost_ev - (float)(kt_ev * log(1 - random_unit(&designer->random))) - price_ev;
        if (most_ev < 0) continue;
        float rating_ev = rate_body(&designer->rater, &trial, most_ev);
        if (!(rating_ev <= most_ev)) continue;
        body = trial;
        cost_ev = rating_ev + price_ev;
        if (cost_ev >= best_ev) continue;
        best_ev = cost_ev;
        best = body;
    }
    for (int i = 0; i < MOST_BODY_DOTS; i++) job->body[i] = i < best.dot_count ? best.places[i] : NO_DOT;
    job->price_paid_ev = edits_price_ev(designer, &best);
    job->rating_ev = best_ev - job->price_paid_ev;
}

bool design_junction(JunctionJob *job) {
    Arena arena = {0};
    Designer designer = {.random = job->seed};
    rater_open(&designer.rater, job, &arena);
    designer.nearby = arena_take(&arena, (size_t)job->place_count, sizeof *designer.nearby);
    bool has_memory = !arena.out_of_memory;
    if (has_memory) {
        for (int place = job->port_dot_count; place < job->place_count; place++)
            if (job->is_home[place] && designer.home_count < MOST_BODY_DOTS)
                designer.homes[designer.home_count++] = place;
        list_near_places(&designer);
        anneal_body(&designer, job);
    }
    arena_free(&arena);
    return has_memory;
}
