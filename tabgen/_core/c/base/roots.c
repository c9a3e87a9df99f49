/* ---- Chandrupatla's bracketing root finder (Adv. Eng. Softw. 28 (1997) 145) ----
 *
 * The caller keeps the loop:
 *
 *     struct bracket bracket = between(a, f(a), b, f(b));
 *     while (bracket.steps_left) bracket = narrowed(bracket, f(bracket.trial));
 */

static const double ROOT_TOLERANCE = 2e-15; /* relative to the ends of the first bracket */
enum { MOST_ROOT_STEPS = 120 };

struct bracket {
    double trial; /* where the residual is wanted next or, once no steps are left, the root */
    double newest, at_newest, other, at_other, least_width;
    int steps_left;
    bool found; /* false without a change of sign, when `trial` is the end nearer to a root, or after a NaN */
};

static struct bracket between(double a, double at_a, double b, double at_b) {
    struct bracket made = {.newest = a, .at_newest = at_a, .other = b, .at_other = at_b};
    made.least_width = ROOT_TOLERANCE * (fabs(a) + fabs(b));
    made.found = at_a * at_b <= 0;
    made.trial = fabs(at_a) < fabs(at_b) ? a : b;
    if (at_a * at_b < 0) {
        made.trial = a + clamp(at_a / (at_a - at_b), 0.01, 0.99) * (b - a);
        made.steps_left = MOST_ROOT_STEPS;
    }
    return made;
}

/* Take in the residual at the trial point, a. The root lies between that and b, and c is the end that is dropped. */
static struct bracket narrowed(struct bracket old, double at_a) {
    bool same_sign = (at_a > 0) == (old.at_newest > 0);
    double a = old.trial;
    double b = same_sign ? old.other : old.newest;
    double c = same_sign ? old.newest : old.other;
    double at_b = same_sign ? old.at_other : old.at_newest;
    double at_c = same_sign ? old.at_newest : old.at_other;
    struct bracket made = {.newest = a, .at_newest = at_a, .other = b, .at_other = at_b};
    made.least_width = old.least_width;
    made.found = !isnan(at_a);
    made.trial = fabs(at_b) < fabs(at_a) ? b : a;
    if (isnan(at_a) || at_a == 0 || fabs(b - a) <= 2 * old.least_width)
        return made;

    double along = (a - b) / (c - b);
    double rise = (at_a - at_b) / (at_c - at_b);
    double share = 0.5;
    if (rise * rise < along && (1 - rise) * (1 - rise) < 1 - along) { /* the inverse parabola is monotonic */
        share = at_a / (at_b - at_a) * at_c / (at_b - at_c);
        share += (c - a) / (b - a) * at_a / (at_c - at_a) * at_b / (at_c - at_b);
    }
    double margin = old.least_width / fabs(b - a);
    made.trial = a + clamp(share, margin, 1 - margin) * (b - a);
    made.steps_left = old.steps_left - 1;
    return made;
}
