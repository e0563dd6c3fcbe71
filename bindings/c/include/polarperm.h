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

/* A note on the design that this thread has read last, for a handle of any kind: a choice that was made for you, or a
 * warning. Gives NULL beyond the last note. `is_warning` may be NULL. A text stays valid until the next design is read.
 */
const char *polarperm_note(size_t index, int *is_warning);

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

/* Quantises e LLRs for each frame, decodes them as polarperm_decode does, and gives each frame's confidence too:
 * ln(P(right) / P(wrong)), which is at most 0 where the CRC fails. That takes far longer than the decoding. */
int polarperm_decode_llrs_with_confidence(polarperm_design *design, const double *llrs, size_t frames,
                                          uint8_t *messages, polarperm_status *statuses, double *confidences);

/* The same from bytes. Under `fixed.normalise` they have lost their scale, so the confidence is only a rough guide. */
int polarperm_decode_with_confidence(polarperm_design *design, const int8_t *bytes, size_t frames, uint8_t *messages,
                                     polarperm_status *statuses, double *confidences);

/* Takes e true LLRs for each frame, and gives the e posterior LLRs of its sent bits. NaN is an error. */
int polarperm_posteriors(const polarperm_design *design, const double *llrs, size_t frames, double *posteriors);

/* ---- A link, with modes and retransmissions ---- */

typedef struct polarperm_link polarperm_link;

/* From a design file with [[mode]] or [harq], or from its text. */
polarperm_link *polarperm_link_read(const char *path);
polarperm_link *polarperm_link_parse(const char *text);
void polarperm_link_free(polarperm_link *link);

/* The number of its modes, or 0 for NULL. */
size_t polarperm_link_modes(const polarperm_link *link);

/* A new handle for the mode of this name, or of this number in digits. It may outlive the link. */
polarperm_design *polarperm_link_mode(const polarperm_link *link, const char *name);

/* As polarperm_encode, for a transmission from 0 to 3. New data is 0. */
int polarperm_encode_transmission(const polarperm_design *mode, size_t transmission, const uint8_t *messages,
                                  size_t frames, uint8_t *sent);

/* A new handle that decodes a mode's frame after 1 to 4 transmissions. It takes their LLRs one after another, all at
 * one scale, and its e counts them all. */
polarperm_design *polarperm_design_after(const polarperm_design *mode, size_t transmissions);

/* ---- The 5G control channels ---- */

typedef struct polarperm_nr polarperm_nr;

enum { POLARPERM_DCI = 0, POLARPERM_BCH = 1, POLARPERM_UCI = 2 };

/* Both ends of a link, for `a` payload bits that are sent as `e`. `path` names a design file with [nr], and NULL
 * or "" stands for the default one. The RNTI masks the CRC of DCI, and scrambles UCI if that is scrambled. The handle
 * keeps its buffers, so keep it from frame to frame. */
polarperm_nr *polarperm_nr_new(const char *path, int link, size_t a, size_t e, uint16_t rnti);
/* The same from the text of a design file with [nr]. NULL or "" is an error. */
polarperm_nr *polarperm_nr_parse(const char *text, int link, size_t a, size_t e, uint16_t rnti);
void polarperm_nr_free(polarperm_nr *nr);

/* From now on, the bits are scrambled as on the PDCCH, or on the PUCCH formats 2 to 4. Only DCI has an `n_rnti`. */
int polarperm_nr_scramble(polarperm_nr *nr, uint16_t n_id, uint16_t n_rnti);

/* UCI of 1 or 2 bits fills whole symbols, so it needs this call before it is encoded or decoded. */
int polarperm_nr_modulation(polarperm_nr *nr, int bits_per_symbol);

/* From now on, a frame passes only with a quality that noise reaches at this rate at most. The default is 1e-2. A rate
 * of 1 leaves the verdict to the CRC, as the hardware does; that differs from the default only for UCI below 20 bits.
 */
int polarperm_nr_limit(polarperm_nr *nr, double false_alarms);

int polarperm_nr_encode(const polarperm_nr *nr, const uint8_t *payloads, size_t frames, uint8_t *sent);

/* Under a design that normalises, as the default one does, they must be whole frames of e, and each gets a scale of
 * its own. */
int polarperm_nr_quantise(const polarperm_nr *nr, const double *llrs, size_t count, int8_t *bytes);

/* Takes e bytes for each frame, and gives a bits, and a 1 where the frame passes. `crc_ok` may be NULL. The quality is
 * that of these bytes, so for UCI below 20 bits a verdict may differ from one on the LLRs that they were made of. */
int polarperm_nr_decode(const polarperm_nr *nr, const int8_t *bytes, size_t frames, uint8_t *payloads, uint8_t *crc_ok);

/* How well each frame's bytes bear out its payload: from 0 for noise, to 1 where every sign agrees. */
int polarperm_nr_quality(const polarperm_nr *nr, const int8_t *bytes, size_t frames, const uint8_t *payloads,
                         double *qualities);

/* ---- The blind search of the PDCCH ---- */

typedef struct polarperm_search polarperm_search;

typedef struct polarperm_find {
  double quality;
  uint32_t frame; /* the candidate's number */
  uint16_t a;
  uint16_t rnti;
  uint8_t message[140]; /* the first `a` count */
  uint8_t ambiguous;    /* 1 if the candidate reads as well under another size */
} polarperm_find;

/* For DCI of some sizes under some RNTIs, or under any if `rnti_count` is 0. `false_alarms` is the rate for each
 * candidate and size. With 0 it is 1e-5. */
polarperm_search *polarperm_search_new(const char *path, const size_t *sizes, size_t size_count, const uint16_t *rntis,
                                       size_t rnti_count, double false_alarms);
/* The same from the text of a design file with [nr]. */
polarperm_search *polarperm_search_parse(const char *text, const size_t *sizes, size_t size_count,
                                         const uint16_t *rntis, size_t rnti_count, double false_alarms);
void polarperm_search_free(polarperm_search *search);
int polarperm_search_scramble(polarperm_search *search, uint16_t n_id, uint16_t n_rnti);

/* Takes the LLRs of all candidates one after another, and the length of each. `finds` needs room for one for each
 * candidate, and `found` gets their number. Of an ambiguous candidate it gives the likeliest reading. */
int polarperm_search_run(polarperm_search *search, const double *llrs, const size_t *lengths, size_t candidates,
                         polarperm_find *finds, size_t *found);

/* The same with every reading of an ambiguous candidate, so `finds` needs room for one for each candidate and size. */
int polarperm_search_run_all(polarperm_search *search, const double *llrs, const size_t *lengths, size_t candidates,
                             polarperm_find *finds, size_t *found);

/* ---- The MIB ---- */

typedef struct polarperm_pbch polarperm_pbch;

typedef struct polarperm_mib {
  uint16_t sfn;
  uint8_t half_frame;
  uint8_t scs_common; /* 0 for 15 or 60 kHz, and 1 for 30 or 120 kHz */
  uint8_t k_ssb;
  uint8_t dmrs_position; /* 2 or 3 */
  uint8_t coreset0;
  uint8_t search_space0;
  uint8_t cell_barred;                 /* 1 if it is barred */
  uint8_t intra_frequency_reselection; /* 1 if that is allowed */
  uint8_t spare;
} polarperm_mib;

enum { POLARPERM_NOT_HEARD = 255 };

typedef struct polarperm_block {
  double quality;
  polarperm_mib mib;
  uint8_t crc_ok;         /* 1 for a MIB that passes; without it, the rest is only a guess */
  uint8_t ssb_indices[8]; /* POLARPERM_NOT_HEARD for a block of silence or noise, and beyond the last block */
} polarperm_block;

/* For a cell whose bursts have `l_max` candidate blocks: 4, 8 or 64, or in shared spectrum 10 or 20. */
polarperm_pbch *polarperm_pbch_new(const char *path, uint16_t cell_id, size_t l_max);
/* The same from the text of a design file with [nr]. */
polarperm_pbch *polarperm_pbch_parse(const char *text, uint16_t cell_id, size_t l_max);
void polarperm_pbch_free(polarperm_pbch *pbch);

/* Gives 864 bits. */
int polarperm_pbch_encode(const polarperm_pbch *pbch, const polarperm_mib *mib, size_t ssb_index, uint8_t *sent);

/* Takes 864 soft bits for each of 1 to 8 blocks of a burst, and gives one result for all. Where `ssb_indices` is NULL,
 * it finds them. */
int polarperm_pbch_decode(const polarperm_pbch *pbch, const double *soft_bits, size_t blocks, const size_t *ssb_indices,
                          polarperm_block *block);

#ifdef __cplusplus
}
#endif

#endif
