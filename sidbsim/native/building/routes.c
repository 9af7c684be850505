/* Implements routes.h, which describes the method. */
#include "building/routes.h"
#include "support/compiler.h"

HOT bool is_site(const RouteJob *job, int site) { return site >= 0 && site < job->site_count; }

HOT double pair_cost(const RouteJob *job, int place, const int32_t dots[2]) {
    int zero = place + dots[0], one = place + dots[1];
    if (!is_site(job, zero) || !is_site(job, one)) return INFINITY;
    double difference_v = job->potentials_v[one] - job->potentials_v[zero];
    return job->site_costs[zero] + job->site_costs[one] + job->cost_per_squared_v * difference_v * difference_v;
}

void find_routes(const RouteJob *job) {
    for (int turn = 0; turn < job->place_count; turn++) {
        int place = job->places[turn];
        if (turn == 0) job->totals[place] = 0;
        if (job->totals[place] == INFINITY) continue;
        double so_far = turn == 0 ? 0 : job->totals[place] + pair_cost(job, place, job->pair_dots);
        for (int number = 0; number < job->stretch_count; number++) {
            const Stretch *stretch = &job->stretches[number];
            int end = place + stretch->step;
            if (!is_site(job, end)) continue;
            double total = so_far + job->stretch_costs[number], least = job->totals[end];
            for (int dot = 0; dot < stretch->dot_count && total < least; dot += 2)
                total += pair_cost(job, place, stretch->dots + dot);
            if (!(total < least)) continue;
            job->totals[end] = total;
            job->last_stretches[end] = number;
        }
    }
}
