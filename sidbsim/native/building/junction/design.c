/* Implements design.h, which describes the method. */
#include "building/junction/design.h"
#include "building/junction/job.h"
#include "building/junction/ports.h"
#include "building/junction/rating.h"
#include "model/problem.h"
#include "support/compiler.h"
#include "support/memory.h"
#include "support/random.h"

enum { NEAREST_PLACES = 4, NEAR_PLACES = 14 };
enum {
    PORT_MOVE_PERCENT = 45
}; /* This many of the changes move dots of the ports, if there are movable ones. */
static const double COOLING_SHARE = 0.8; /* The temperature falls by this share of its first value. */

typedef struct {
    Rater rater;
    uint64_t random;
    int (*nearby)[NEAR_PLACES]; /* For each place: the nearest other sites, the nearest first. */
    int homes[MOST_BODY_DOTS], home_count;
} Designer;

/* The fixed dots of the ports keep their places, and all other places are sites. */
HOT int site_count(const JunctionJob *job) {
    return job->place_count - job->port_dot_count + job->movable_dot_count;
}

HOT int place_of_site(const JunctionJob *job, int site) {
    return site < job->movable_dot_count ? site : site - job->movable_dot_count + job->port_dot_count;
}

static void list_near_places(Designer *designer) {
    const JunctionJob *job = designer->rater.job;
    const PortTables *tables = &designer->rater.tables;
    for (int site = 0; site < site_count(job); site++) {
        int place = place_of_site(job, site), *nearby = designer->nearby[place];
        for (int k = 0; k < NEAR_PLACES; k++) nearby[k] = place;
        for (int other_site = 0; other_site < site_count(job); other_site++) {
            int other = place_of_site(job, other_site), k = NEAR_PLACES;
            float coupling = place_coupling(tables, place, other);
            for (; k > 0 && coupling > place_coupling(tables, place, nearby[k - 1]); k--)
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
    return place_of_site(job, random_below(&designer->random, site_count(job)));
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

/* Steps a movable dot, often with the other dot of its pair, and at times with a dot of the body. */
static bool change_ports(Designer *designer, Ports *ports, Body *body) {
    uint64_t *random = &designer->random;
    int dot = random_below(random, designer->rater.job->movable_dot_count),
        percent = random_below(random, 100), place;
    ports->places[dot] = place_near(designer, ports->places[dot]);
    int other = percent < 30 ? dot ^ 1 : random_below(random, designer->rater.job->movable_dot_count);
    if (percent < 45) ports->places[other] = place_near(designer, ports->places[other]);
    const uint8_t *is_open = designer->rater.job->is_open;
    if (!is_open[ports->places[dot]] || !is_open[ports->places[other]]) return false;
    return percent < 75 || (take_from_body(designer, body, &place) &&
                            add_to_body(designer, body, place_near(designer, place)));
}

static bool shares_a_place(const JunctionJob *job, const Ports *ports, const Body *body) {
    bool shares = false;
    for (int dot = 0; dot < job->movable_dot_count; dot++) {
        for (int other = 0; other < dot; other++) shares |= ports->places[other] == ports->places[dot];
        for (int i = 0; i < body->dot_count; i++) shares |= body->places[i] == ports->places[dot];
    }
    return shares;
}

/* Gives the body the number of electrons that suits it best, and returns its cost. */
static float charge_body(const Designer *designer, const Ports *ports, Body *body) {
    float least_ev = INFINITY;
    Body trial = *body;
    for (trial.electron_count = 0; trial.electron_count <= trial.dot_count; trial.electron_count++) {
        float cost_ev = rate_body(&designer->rater, ports, &trial, least_ev);
        if (!(cost_ev < least_ev)) continue;
        least_ev = cost_ev;
        *body = trial;
    }
    return least_ev + edits_price_ev(designer, body);
}

static void keep_as_best(const Designer *designer, const Ports *ports, const Body *body, float cost_ev,
                         JunctionJob *job) {
    for (int i = 0; i < MOST_BODY_DOTS; i++) job->body[i] = i < body->dot_count ? body->places[i] : NO_DOT;
    for (int dot = 0; dot < job->movable_dot_count; dot++) job->port_places[dot] = ports->places[dot];
    job->price_paid_ev = edits_price_ev(designer, body);
    job->rating_ev = cost_ev - job->price_paid_ev;
}

static void anneal_body(Designer *designer, JunctionJob *job) {
    Body body = {0};
    while (body.dot_count < MOST_BODY_DOTS && job->body[body.dot_count] != NO_DOT) {
        body.places[body.dot_count] = job->body[body.dot_count];
        body.dot_count++;
    }
    Ports ports, moved_ports;
    for (int dot = 0; dot < job->port_dot_count; dot++)
        ports.places[dot] = dot < job->movable_dot_count ? job->port_places[dot] : dot;
    arrange_ports(&designer->rater.tables, &ports);
    float cost_ev = charge_body(designer, &ports, &body), best_ev = cost_ev;
    keep_as_best(designer, &ports, &body, cost_ev, job);
    for (int move = 0; move < job->move_count && best_ev > job->price_ev; move++) {
        Body trial = body;
        bool moves_ports =
            job->movable_dot_count > 0 && random_below(&designer->random, 100) < PORT_MOVE_PERCENT;
        if (moves_ports) memcpy(moved_ports.places, ports.places, sizeof ports.places);
        if (!(moves_ports ? change_ports(designer, &moved_ports, &trial) : change_body(designer, &trial)))
            continue;
        const Ports *trial_ports = moves_ports ? &moved_ports : &ports;
        if (shares_a_place(job, trial_ports, &trial)) continue;
        double kt_ev = job->heat_ev * (1 - COOLING_SHARE * move / job->move_count);
        float price_ev = edits_price_ev(designer, &trial);
        float most_ev = cost_ev - (float)(kt_ev * log(1 - random_unit(&designer->random))) - price_ev;
        if (most_ev < 0) continue;
        if (moves_ports) arrange_ports(&designer->rater.tables, &moved_ports);
        float rating_ev = rate_body(&designer->rater, trial_ports, &trial, most_ev);
        if (!(rating_ev <= most_ev)) continue;
        if (moves_ports) ports = moved_ports;
        body = trial;
        cost_ev = rating_ev + price_ev;
        if (cost_ev >= best_ev) continue;
        best_ev = cost_ev;
        keep_as_best(designer, &ports, &body, cost_ev, job);
    }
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
