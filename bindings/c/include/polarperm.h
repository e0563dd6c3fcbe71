/* The bit-accurate models of polarperm. Link with libpolarperm.so, or with libpolarperm.a and -lm -lpthread -ldl.
 *
 * Frames lie one after another, with a bit or an LLR in each element, lowest index first. An LLR is
 * ln(P(0) / P(1)). The decoders take the very bytes that go into the hardware's s_axis_tdata.
 *
 * A function that fails returns NULL or -1, and polarperm_error says why. Nothing aborts or unwinds into the
 * caller. A handle serves one thread at a time, and an output must not overlap an input.
 */
#ifndef POLARPERM_H
#define POLARPERM_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The message of this thread's last failure. It stays valid until the next. */
const char *polarperm_error(void);

/* ---- One code, under an ensemble or a list ---- */

typedef struct polarperm_design polarperm_design;

typedef struct polarperm_status {
  double metric;   /* in LLR units: 0 or below */
  uint32_t winner; /* the member, or the rank of a list's path */
  uint32_t crc_ok; /* 1 also where there is no CRC */
} polarperm_status;

/* From a design file, or from its text. */
polarperm_design *polarperm_design_read(const char *path);
polarperm_design *polarperm_design_parse(const char *text);
void polarperm_design_free(polarperm_design *design);

/* The code's length, its message bits, and the bits that are sent. They are 0 for NULL. */
size_t polarperm_design_n(const polarperm_design *design);
size_t polarperm_design_k(const polarperm_design *design);
size_t polarperm_design_e(const polarperm_design *design);

/* Takes k bits for each frame, and gives e. */
int polarperm_encode(const polarperm_design *design, const uint8_t *messages, size_t frames, uint8_t *codewords);

/* Scales, rounds and saturates `count` LLRs. NaN is an error. With `fixed.normalise` they must be whole frames, and
 * each gets a scale of its own. */
int polarperm_quantise(const polarperm_design *design, const double *llrs, size_t count, int8_t *bytes);

/* Takes e bytes for each frame, and gives k bits and a status. `statuses` may be NULL. */
int polarperm_decode(polarperm_design *design, const int8_t *bytes, size_t frames, uint8_t *messages,
                     polarperm_status *statuses);

/* ---- The 5G control channels ---- */

typedef struct polarperm_nr polarperm_nr;

enum { POLARPERM_DCI = 0, POLARPERM_BCH = 1, POLARPERM_UCI = 2 };

/* Both ends of a link, for `a` payload bits that are sent as `e`. `path` names a design file with [nr], and NULL
 * or "" stands for the default one. Only DCI has an RNTI. */
polarperm_nr *polarperm_nr_new(const char *path, int link, size_t a, size_t e, uint16_t rnti);
void polarperm_nr_free(polarperm_nr *nr);

int polarperm_nr_encode(const polarperm_nr *nr, const uint8_t *payloads, size_t frames, uint8_t *sent);

/* Under a design that normalises, as the default one does, whole frames of e may have any scale. Any other `count`
 * is taken as true LLRs. */
int polarperm_nr_quantise(const polarperm_nr *nr, const double *llrs, size_t count, int8_t *bytes);

/* Takes e bytes for each frame, and gives a bits, and a 1 where the frame passes. `crc_ok` may be NULL. */
int polarperm_nr_decode(const polarperm_nr *nr, const int8_t *bytes, size_t frames, uint8_t *payloads, uint8_t *crc_ok);

#ifdef __cplusplus
}
#endif

#endif
