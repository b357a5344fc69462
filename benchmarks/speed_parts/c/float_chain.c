/* The baseline: the same chain in floating point, with emlearn's layers.
 * Like the integer library, it sums each hop once and adds hops up to a window. */
#include <eml_net.h>
#include <math.h>
#include <string.h>

#include "entries.h"

typedef struct {
    int first, inputs, outputs;
    bool is_distance, is_clipped, is_kernel;
    float gain;
    const float *weights, *biases; /* for a distance one centre after another; otherwise in emlearn's order */
} float_layer;

#include "float_tables.h"

#define CHANNELS EMGBIT_CHANNELS
#define HOP EMGBIT_HOP
#define WINDOW (HOP * EMGBIT_WINDOW_HOPS)
#define PAST 4 /* the longest lag */
#define NEWER_HOPS (EMGBIT_WINDOW_HOPS / 2)
#define LAGS 6
#define PAIRS (CHANNELS * (CHANNELS - 1) / 2)
#define STAGE __attribute__((noinline)) static void

enum { SIGNAL, STEP, BEND, BANDS }; /* the signal, and its first and second differences */

static const struct {
    int band, lag;
} lags[LAGS] = {{SIGNAL, 2}, {SIGNAL, 4}, {BEND, 1}, {BEND, 2}, {BEND, 3}, {BEND, 4}};

typedef struct {
    float magnitude[CHANNELS][BANDS], energy[CHANNELS][3];
    float cross[PAIRS][3], lead[PAIRS], lagged[CHANNELS][LAGS];
} float_sums;

static float delays[CHANNELS][EMGBIT_BIQUADS][2];
static float templates[CHANNELS][EMGBIT_COMB_FRAMES + 1];
static int phases[CHANNELS][2];
static float bands[CHANNELS][BANDS][PAST + HOP];
static union {
    float_sums named;
    float flat[sizeof(float_sums) / sizeof(float)];
} hops[EMGBIT_WINDOW_HOPS], window;
static float values[EMGBIT_VALUES];
static int hop_count;
static emgbit_chain decider; /* the decision is the library's own; the leads are not watched */

void find_rom_floats(void);

STAGE filter(const uint16_t *codes)
{
    for (int channel = 0; channel < CHANNELS; channel++) {
        for (int band = 0; band < BANDS; band++) {
            memcpy(bands[channel][band], bands[channel][band] + HOP, PAST * sizeof(float));
        }
        for (int at = 0; at < HOP; at++) {
            float x = codes[at * CHANNELS + channel] - 2048;
            for (int section = 0; section < EMGBIT_BIQUADS; section++) {
                const float *c = sections + 5 * section; /* b0, b1, b2, a1, a2 */
                float *delay = delays[channel][section];
                const float y = c[0] * x + delay[0];
                delay[0] = c[1] * x - c[3] * y + delay[1];
                delay[1] = c[2] * x - c[4] * y;
                x = y;
            }
            float *template = templates[channel];
            for (int comb = 0; comb < COMB_COUNT; template += combs[comb++].length) {
                int *phase = &phases[channel][comb];
                const float fresh = x - template[*phase];
                template[*phase] += comb_steps[2 * comb] * fresh;
                x = comb_steps[2 * comb + 1] * fresh;
                *phase = *phase + 1 < combs[comb].length ? *phase + 1 : 0;
            }
            bands[channel][SIGNAL][PAST + at] = x;
        }
    }
}

STAGE mix(void)
{
    for (int channel = 0; channel < CHANNELS; channel++) {
        const float *x = bands[channel][SIGNAL];
        float *step = bands[channel][STEP];
        for (int at = PAST; at < PAST + HOP; at++) {
            step[at] = x[at] - x[at - 1];
            bands[channel][BEND][at] = step[at] - step[at - 1];
        }
    }
}

static float product(int a, int b, int band, int lag)
{
    float total = 0;
    for (int at = PAST; at < PAST + HOP; at++) {
        total += bands[a][band][at] * bands[b][band][at - lag];
    }
    return total;
}

static void add_up_channel(float_sums *hop, int channel)
{
    for (int band = 0; band < BANDS; band++) {
        const float *x = bands[channel][band];
        float magnitude = 0;
        for (int at = PAST; at < PAST + HOP; at++) {
            magnitude += fabsf(x[at]);
        }
        hop->magnitude[channel][band] = magnitude;
        if (band < CORRELATED_BANDS) {
            hop->energy[channel][band] = product(channel, channel, band, 0);
        }
    }
    for (int at = 0; HAS_SET_D && at < LAGS; at++) {
        hop->lagged[channel][at] = product(channel, channel, lags[at].band, lags[at].lag);
    }
}

STAGE add_up(void)
{
    float_sums *hop = &hops[hop_count++ % EMGBIT_WINDOW_HOPS].named;
    for (int a = 0, pair = 0; a < CHANNELS; a++) {
        add_up_channel(hop, a);
        for (int b = a + 1; b < CHANNELS; b++, pair++) {
            for (int band = 0; band < CORRELATED_BANDS; band++) {
                hop->cross[pair][band] = product(a, b, band, 0);
            }
            if (HAS_SET_C) {
                hop->lead[pair] = product(a, b, STEP, 1) - product(b, a, STEP, 1);
            }
        }
    }
}

STAGE measure(void)
{
    for (size_t at = 0; at < sizeof window / sizeof(float); at++) {
        window.flat[at] = hops[0].flat[at];
        for (int hop = 1; hop < EMGBIT_WINDOW_HOPS; hop++) {
            window.flat[at] += hops[hop].flat[at];
        }
    }
    const float_sums *total = &window.named;
    const float least = WINDOW / 4;
    float *log_mav = values, *correlation = log_mav + BANDS * CHANNELS;
    float *fine = correlation + 2 * PAIRS, *lead = fine + PAIRS, *autocorrelation = lead + PAIRS;
    float inverse[CHANNELS][3];
    for (int a = 0; a < CHANNELS; a++) {
        for (int band = 0; band < BANDS; band++) {
            *log_mav++ = 1.442695f * logf(total->magnitude[a][band] + least);
        }
        if (HAS_SET_E) {
            float newer = 0;
            for (int age = 1; age <= NEWER_HOPS; age++) {
                newer += hops[(hop_count - age + EMGBIT_WINDOW_HOPS) % EMGBIT_WINDOW_HOPS].named.magnitude[a][STEP];
            }
            const float share = (newer + NEWER_HOPS * HOP / 4) / (total->magnitude[a][STEP] + least);
            values[EMGBIT_FEATURES - CHANNELS + a] = 1.442695f * logf(share);
        }
        for (int band = 0; band < CORRELATED_BANDS; band++) {
            inverse[a][band] = 1.0f / sqrtf(total->energy[a][band] + least);
        }
        for (int at = 0; HAS_SET_D && at < LAGS; at++) {
            *autocorrelation++ = total->lagged[a][at] * (inverse[a][lags[at].band] * inverse[a][lags[at].band]);
        }
    }
    for (int a = 0, pair = 0; a < CHANNELS; a++) {
        for (int b = a + 1; b < CHANNELS; b++, pair++) {
            for (int band = 0; band < CORRELATED_BANDS; band++) {
                float *feature = band == BEND ? fine++ : correlation++;
                *feature = total->cross[pair][band] * inverse[a][band] * inverse[b][band];
            }
            if (HAS_SET_C) {
                *lead++ = total->lead[pair] * inverse[a][STEP] * inverse[b][STEP];
            }
        }
    }
}

static float squared_distance(const float *inputs, const float *centre, int count)
{
    float total = 0;
    for (int at = 0; at < count; at++) {
        const float gap = inputs[at] - centre[at];
        total += gap * gap;
    }
    return total;
}

STAGE infer(void)
{
    for (int at = 0; at < EMGBIT_FEATURES; at++) {
        values[at] = eml_min(eml_max((values[at] - centres[at]) * gains[at], -1), 1);
    }
    float *outputs = values + EMGBIT_FEATURES;
    for (size_t number = 0; number < sizeof float_layers / sizeof *float_layers; number++) {
        const float_layer *layer = &float_layers[number];
        const float *inputs = values + layer->first;
        if (!layer->is_distance) {
            eml_net_forward(inputs, layer->inputs, layer->weights, layer->biases, EmlNetActivationIdentity, outputs,
                            layer->outputs);
        }
        for (int at = 0; at < layer->outputs; at++) {
            if (layer->is_distance) {
                const float *centre = layer->weights + at * layer->inputs;
                outputs[at] = layer->gain * squared_distance(inputs, centre, layer->inputs);
            }
            if (layer->is_kernel) {
                outputs[at] = expf(-eml_min(outputs[at], 80));
            } else if (layer->is_clipped) {
                outputs[at] = eml_min(eml_max(outputs[at], -1), 1);
            }
        }
        outputs += layer->outputs;
    }
#ifdef EMGBIT_MODEL_H
    emgbit_model_regress(values, EMGBIT_FEATURES, values + SCORES_AT, EMGBIT_CLASSES);
#endif
}

STAGE decide(void)
{
    float level = 0;
    for (int channel = 0; channel < CHANNELS; channel++) {
        level += window.named.magnitude[channel][SIGNAL];
    }
    decider.registers[LEVEL_AT] = (int32_t)level;
    for (int at = 0; at < EMGBIT_CLASSES; at++) {
        decider.values[SCORES_AT + at] = (int16_t)clamp((int32_t)(RESULT_COUNTS * values[SCORES_AT + at]), 32767);
        decider.values[DISTANCES_AT + at] = (int16_t)clamp((int32_t)(RESULT_COUNTS * values[DISTANCES_AT + at]), 32767);
    }
    emgbit_decide(&decider, false);
}

void start(void)
{
    find_rom_floats();
    emgbit_reset(&decider);
}

void run_hop(const uint16_t *codes, int32_t decided[3])
{
    filter(codes);
    mix();
    add_up();
    measure();
    infer();
    if (hop_count >= EMGBIT_WINDOW_HOPS) {
        decide();
        decided[0] = decider.raw;
        decided[1] = decider.label;
        decided[2] = decider.effort;
    }
}

ENTRIES((entry)filter, mix, add_up, measure, infer, decide);
