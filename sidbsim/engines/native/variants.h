/* Judges variants of one gate: other materials, other potentials, or dots in other places. */

enum { FEWEST_ABREAST = 2 + LANES / 4 };

HOT Material material_of(const Variants *variants, int number) {
    const double *numbers = variants->materials + number * variants->material_stride;
    return (Material){numbers[0], numbers[1], numbers[2]};
}

/* `before` is NULL, or holds the couplings of the variant before. Only dots that have moved cost time. */
static void couple(const Variants *variants, int number, int size, const double *before, double *couplings) {
    const double *places_am = variants->places_am + number * variants->places_stride;
    Material material = material_of(variants, number),
             earlier = material_of(variants, number - (before != NULL));
    if (!before || material.eps_r != earlier.eps_r || material.lambda_tf != earlier.lambda_tf) {
        fill_couplings(places_am, size, material, couplings);
        return;
    }
    memmove(couplings, before, sizeof(double) * (size_t)(size * size));
    for (int i = 0; i < size; i++) {
        const double *now = places_am + 2 * i, *then = now - variants->places_stride;
        for (int j = 0; (now[0] != then[0] || now[1] != then[1]) && j < size; j++)
            couplings[i * size + j] = couplings[j * size + i] =
                i == j ? 0 : coupling_ev(now, places_am + 2 * j, material);
    }
}

/* Judges `count` variants from `first` on. Returns false if walking abreast does not pay for this gate. */
static bool judge_abreast(Court *c, Abreast *a, double *wholes, const Variants *variants, int first,
                          int count, Verdict *verdicts) {
    const Gate *gate = c->gate;
    int area = gate->size * gate->size, start = c->first_pattern, most_failures = 0;
    uint32_t open = 0, filled = 0;
    for (int lane = 0; lane < count; lane++) {
        double *whole = wholes + lane * area;
        const double *external = variants->external + (first + lane) * variants->external_stride;
        couple(variants, first + lane, gate->size, lane ? whole - area : NULL, whole);
        filled |= (uint32_t)(a && fill_lane(a, lane, whole, external, material_of(variants, first + lane).mu))
                  << lane;
        verdicts[lane] = (Verdict){WORKS, INFINITY, INFINITY, INFINITY}, open |= 1u << lane;
    }
    c->adviser = a;
    for (int turn = 0; open && turn < gate->pattern_count; turn++) {
        int pattern = (start + turn) % gate->pattern_count, failures = 0, wanting = 0;
        for (uint32_t lanes = open & filled; lanes; lanes &= lanes - 1) wanting++;
        if (wanting < FEWEST_ABREAST) filled = 0;
        if (filled &&
            !survey_abreast(a, gate, pattern, wholes + lowest_bit(open & filled) * area, open & filled))
            a = NULL, filled = 0;
        EACH_BIT(lane, open) {
            int number = first + (int)lane;
            c->whole = wholes + lane * area;
            c->suggest = filled >> lane & 1 && a->suggested_count[a->lane = (int)lane] <= MOST_SUGGESTED
                             ? suggest_from_lane
                             : NULL;
            Status status = judge_pattern(c, pattern, variants->external + number * variants->external_stride,
                                          material_of(variants, number).mu, verdicts + lane);
            if (status == UNDECIDED) verdicts[lane].status = UNDECIDED;
            if (status == FAILS)
                verdicts[lane] = (Verdict){FAILS, 0, 0, 0}, open &= ~(1u << lane), failures++;
        }
        if (failures > most_failures) most_failures = failures, c->first_pattern = pattern;
    }
    c->suggest = NULL;
    return a != NULL;
}

/* Returns how many it judged in about that time, or -1 for lack of memory. */
static int judge_variants(const Gate *gate, const Variants *variants, double seconds, Verdict *verdicts) {
    Court c;
    court_open(&c, gate);
    bool only_pushed =
        !variants->places_stride && !variants->material_stride && variants->external_stride && !gate->figures;
    Shared *shared = only_pushed ? ZEROS(&c.arena, Shared, 1) : NULL;
    Abreast *abreast = new_abreast(&c.arena, gate->size);
    double *wholes = TAKE(&c.arena, double, LANES * gate->size * gate->size), started_s = now_s();
    int done = c.arena.out_of_memory ? -1 : 0;
    if (!done && only_pushed) couple(variants, 0, gate->size, NULL, c.whole);
    while (done >= 0 && done < variants->count && (!done || fabs(now_s() - started_s) < seconds)) {
        int left = variants->count - done, count = MIN(left, abreast ? LANES : 1);
        if (only_pushed && left >= FEWEST_SHARING)
            count = judge_pushed(&c, shared, variants->external + done * gate->size, left,
                                 material_of(variants, 0).mu, verdicts + done);
        else if (!judge_abreast(&c, abreast, wholes, variants, done, count, verdicts + done))
            abreast = NULL;
        done += count;
    }
    court_close(&c);
    return done;
}
