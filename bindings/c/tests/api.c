/* Uses every function of the header, rightly and wrongly. The argument is designs/paper_8_4.toml. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "polarperm.h"

#define CHECK(condition)                                                            \
  if (!(condition)) {                                                               \
    fprintf(stderr, "line %d: %s (%s)\n", __LINE__, #condition, polarperm_error()); \
    exit(1);                                                                        \
  }

static int says(const char *words) { return strstr(polarperm_error(), words) != NULL; }

/* The worked example of Kamenev, Kameneva, Kurmaev and Maevskiy, "Permutation Decoding of Polar Codes". */
static void the_papers_frame_decodes(const char *path) {
  polarperm_design *design = polarperm_design_read(path);
  const double llrs[8] = {-3.42, 2.97, 3.16, 1.45, 1.01, 0.32, 2.00, -6.12};
  int8_t bytes[8];
  uint8_t message[4], codeword[8];
  polarperm_status status;
  CHECK(polarperm_design_n(design) == 8 && polarperm_design_k(design) == 4 && polarperm_design_e(design) == 8);
  CHECK(polarperm_quantise(design, llrs, 8, bytes) == 0 && polarperm_decode(design, bytes, 1, message, &status) == 0);
  CHECK(memcmp(message, "\0\1\1\1", 4) == 0 && status.winner == 1 && status.crc_ok && status.metric < 0);
  CHECK(polarperm_encode(design, message, 1, codeword) == 0 && memcmp(codeword, "\1\0\0\1\1\0\0\1", 8) == 0);
  polarperm_design_free(design);
}

static void a_retransmission_alone_brings_the_message(void) {
  polarperm_link *link = polarperm_link_parse("harq = {}\nmode = [{ name = 'data', k = 8, e = 32, crc = 'crc8' }]");
  polarperm_design *mode = polarperm_link_mode(link, "data");
  polarperm_design *combined = polarperm_design_after(mode, 2);
  const uint8_t message[8] = {1, 0, 1, 1, 0, 0, 1, 0};
  uint8_t sent[32];
  uint8_t decoded[8];
  int8_t bytes[64] = {0};
  CHECK(polarperm_link_modes(link) == 1 && polarperm_design_e(combined) == 64);
  CHECK(polarperm_encode_transmission(mode, 1, message, 1, sent) == 0);
  for (int i = 0; i < 32; i++) bytes[32 + i] = sent[i] ? -20 : 20;
  CHECK(polarperm_decode(combined, bytes, 1, decoded, NULL) == 0 && memcmp(decoded, message, 8) == 0);
  CHECK(!polarperm_link_mode(link, "header") && says("data") && !polarperm_design_after(mode, 5));
  CHECK(!polarperm_link_read("absent.toml") && polarperm_encode_transmission(mode, 4, message, 1, sent) == -1);
  polarperm_design_free(combined);
  polarperm_design_free(mode);
  polarperm_link_free(link);
}

static void a_design_that_is_odd_leaves_a_warning(void) {
  int is_warning = 0;
  polarperm_design_free(polarperm_design_parse("code = { n = 16, k = 12, frozen = [7, 11, 13, 14] }"));
  CHECK(polarperm_note(0, &is_warning) != NULL && is_warning && strstr(polarperm_note(0, NULL), "frozen") != NULL);
  polarperm_nr_free(polarperm_nr_parse("nr = { links = ['dci', 'bch'], max_e = 432 }", POLARPERM_DCI, 40, 216, 0));
  CHECK(strstr(polarperm_note(0, NULL), "bch") != NULL && polarperm_note(1, &is_warning) == NULL);
  polarperm_design_free(polarperm_design_parse("code = { n = 8, k = 4 }"));
  CHECK(polarperm_note(0, NULL) == NULL);
}

/* Frame 0 is a clean codeword, and frame 1 is silence, which fails the CRC. */
static void a_clean_frame_is_sure_and_a_failed_one_is_not(void) {
  polarperm_design *design = polarperm_design_parse("code = { n = 64, k = 20, crc = 'crc11' }\nlist.size = 4");
  uint8_t message[20] = {1, 0, 1, 1}, codeword[64], plain[2 * 20], decoded[2 * 20];
  int8_t bytes[2 * 64] = {0};
  polarperm_status statuses[2];
  double confidences[2];
  CHECK(polarperm_encode(design, message, 1, codeword) == 0);
  for (int i = 0; i < 64; i++) bytes[i] = codeword[i] ? -10 : 10;
  CHECK(polarperm_decode_with_confidence(design, bytes, 2, decoded, statuses, confidences) == 0);
  CHECK(memcmp(decoded, message, 20) == 0 && statuses[0].crc_ok && !statuses[1].crc_ok);
  CHECK(confidences[0] > 5 && confidences[1] <= 0);
  CHECK(polarperm_decode(design, bytes, 2, plain, NULL) == 0 && memcmp(plain, decoded, 2 * 20) == 0);
  CHECK(polarperm_decode_with_confidence(design, bytes, 2, decoded, NULL, confidences) == 0);
  CHECK(polarperm_decode_with_confidence(design, bytes, 2, decoded, NULL, NULL) == -1 && says("output is NULL"));

  double llrs[2 * 64], posteriors[2 * 64];
  for (int i = 0; i < 2 * 64; i++) llrs[i] = (codeword[i % 64] ? -3 : 3) * (i % 37 == 5 ? -0.5 : 1);
  CHECK(polarperm_posteriors(design, llrs, 2, posteriors) == 0);
  for (int i = 0; i < 2 * 64; i++) CHECK(codeword[i % 64] ? posteriors[i] < -5 : posteriors[i] > 5);
  CHECK(polarperm_decode_llrs_with_confidence(design, llrs, 2, decoded, NULL, confidences) == 0);
  CHECK(memcmp(decoded + 20, message, 20) == 0 && confidences[1] > 5);
  CHECK(polarperm_posteriors(design, NULL, 2, posteriors) == -1);
  polarperm_design_free(design);
}

static void a_5g_frame_passes_under_its_own_rnti_alone(void) {
  polarperm_nr *addressee = polarperm_nr_new(NULL, POLARPERM_DCI, 40, 216, 0x1234);
  polarperm_nr *other = polarperm_nr_new("", POLARPERM_DCI, 40, 216, 0x4321);
  uint8_t payload[40], decoded[40], sent[216], crc_ok;
  double llrs[216];
  int8_t bytes[216];
  for (int i = 0; i < 40; i++) payload[i] = i % 3 == 0;
  CHECK(polarperm_nr_encode(addressee, payload, 1, sent) == 0);
  for (int i = 0; i < 216; i++) llrs[i] = sent[i] != (i % 20 == 0) ? -2.0 : 2.0;
  CHECK(polarperm_nr_quantise(addressee, llrs, 216, bytes) == 0);
  CHECK(polarperm_nr_decode(addressee, bytes, 1, decoded, &crc_ok) == 0 && crc_ok && memcmp(decoded, payload, 40) == 0);
  CHECK(polarperm_nr_decode(other, bytes, 1, decoded, &crc_ok) == 0 && !crc_ok);
  polarperm_nr_free(addressee);
  polarperm_nr_free(other);
}

static void soften(const uint8_t *bits, int count, double *llrs) {
  for (int i = 0; i < count; i++) llrs[i] = bits[i] ? -0.01 : 0.01;
}

static void a_search_finds_a_scrambled_dci_and_its_rnti(void) {
  const size_t sizes[2] = {39, 41}, lengths[2] = {108, 216}, too_long = (size_t)-1;
  const uint16_t others[2] = {0x4600, 0xFFFF};
  polarperm_nr *sender = polarperm_nr_new(NULL, POLARPERM_DCI, 41, 216, 0x4601);
  polarperm_search *blind = polarperm_search_new(NULL, sizes, 2, NULL, 0, 0);
  polarperm_search *deaf = polarperm_search_new(NULL, sizes, 2, others, 2, 1e-6);
  uint8_t payload[41] = {1, 0, 1, 1}, sent[216];
  double llrs[108 + 216] = {0};
  polarperm_find finds[2];
  size_t found;
  CHECK(polarperm_nr_scramble(sender, 500, 7) == 0 && polarperm_nr_encode(sender, payload, 1, sent) == 0);
  soften(sent, 216, llrs + 108);
  CHECK(polarperm_search_run(blind, llrs, lengths, 2, finds, &found) == 0 && found == 0);
  CHECK(polarperm_search_scramble(blind, 500, 7) == 0 && polarperm_search_scramble(deaf, 500, 7) == 0);
  CHECK(polarperm_search_run(blind, llrs, lengths, 2, finds, &found) == 0 && found == 1 && finds[0].frame == 1);
  CHECK(finds[0].a == 41 && finds[0].rnti == 0x4601 && finds[0].quality == 1 && !memcmp(finds[0].message, payload, 41));
  CHECK(polarperm_search_run_all(blind, llrs, lengths, 2, finds, &found) == 0 && found == 1 && !finds[0].ambiguous);
  CHECK(polarperm_search_run(deaf, llrs, lengths, 2, finds, &found) == 0 && found == 0);
  CHECK(polarperm_search_run(blind, llrs, &too_long, 1, finds, &found) == -1 && says("limit"));
  polarperm_search_free(blind);
  polarperm_search_free(deaf);
  polarperm_nr_free(sender);
}

/* Padding makes a DCI of 8 bits one of 12 too. */
static void an_ambiguous_candidate_fills_no_more_room_than_it_has(void) {
  const size_t sizes[2] = {8, 12}, length = 108;
  polarperm_nr *sender = polarperm_nr_new(NULL, POLARPERM_DCI, 8, 108, 7);
  polarperm_search *search = polarperm_search_new(NULL, sizes, 2, NULL, 0, 0);
  uint8_t payload[8] = {1}, sent[108];
  double llrs[108];
  polarperm_find finds[2];
  size_t found;
  CHECK(polarperm_nr_encode(sender, payload, 1, sent) == 0);
  soften(sent, 108, llrs);
  CHECK(polarperm_search_run(search, llrs, &length, 1, finds, &found) == 0 && found == 1 && finds[0].ambiguous);
  CHECK(polarperm_search_run_all(search, llrs, &length, 1, finds, &found) == 0 && found == 2);
  CHECK(finds[0].a == 8 && finds[1].a == 12 && finds[1].ambiguous);
  polarperm_search_free(search);
  polarperm_nr_free(sender);
}

static void two_bits_of_uci_are_told_from_silence_by_their_quality(void) {
  polarperm_nr *uci = polarperm_nr_new(NULL, POLARPERM_UCI, 2, 24, 9);
  uint8_t payload[2] = {0, 1}, decoded[2], sent[24], crc_ok;
  int8_t bytes[24];
  double quality;
  CHECK(polarperm_nr_encode(uci, payload, 1, sent) == -1 && says("modulation"));
  CHECK(polarperm_nr_modulation(uci, 3) == -1 && polarperm_nr_modulation(uci, 2) == 0);
  CHECK(polarperm_nr_encode(uci, payload, 1, sent) == 0 && memcmp(sent, "\0\1\1\0\1\1", 6) == 0);
  CHECK(polarperm_nr_limit(uci, 2) == -1 && polarperm_nr_limit(uci, 1e-2) == 0);
  for (int i = 0; i < 24; i++) bytes[i] = sent[i] ? -9 : 9;
  CHECK(polarperm_nr_decode(uci, bytes, 1, decoded, &crc_ok) == 0 && crc_ok && memcmp(decoded, payload, 2) == 0);
  CHECK(polarperm_nr_quality(uci, bytes, 1, decoded, &quality) == 0 && quality == 1);
  for (int i = 0; i < 10; i++) bytes[i] = -bytes[i];
  CHECK(polarperm_nr_decode(uci, bytes, 1, decoded, &crc_ok) == 0 && !crc_ok);
  polarperm_nr_free(uci);
}

static void a_mib_comes_back_with_the_indices_of_its_blocks(void) {
  polarperm_pbch *cell = polarperm_pbch_new(NULL, 500, 64);
  const polarperm_mib mib = {777, 1, 0, 13, 3, 5, 9, 1, 0, 1};
  uint8_t sent[2 * 864];
  double soft_bits[2 * 864];
  polarperm_block block;
  CHECK(polarperm_pbch_encode(cell, &mib, 42, sent) == 0 && polarperm_pbch_encode(cell, &mib, 47, sent + 864) == 0);
  soften(sent, 2 * 864, soft_bits);
  CHECK(polarperm_pbch_decode(cell, soft_bits, 2, NULL, &block) == 0 && block.crc_ok && block.quality == 1);
  CHECK(block.ssb_indices[0] == 42 && block.ssb_indices[1] == 47 && memcmp(&block.mib, &mib, 11) == 0);
  memset(soft_bits, 0, 864 * sizeof(double));
  CHECK(polarperm_pbch_decode(cell, soft_bits, 2, NULL, &block) == 0 && block.crc_ok);
  CHECK(block.ssb_indices[0] == POLARPERM_NOT_HEARD && block.ssb_indices[1] == 47);
  CHECK(block.ssb_indices[2] == POLARPERM_NOT_HEARD);
  CHECK(polarperm_pbch_encode(cell, &mib, 64, sent) == -1 && !polarperm_pbch_new(NULL, 500, 5) && says("4, 8 or 64"));
  polarperm_pbch_free(cell);
}

static void a_5g_design_comes_from_its_text(void) {
  const char *downlink = "nr = { links = ['dci', 'bch'], max_a = 50 }\nfixed.normalise = true";
  const char *uplink = "nr.links = ['uci']";
  const size_t size = 40, too_large = 60, length = 216;
  const polarperm_mib mib = {777, 1, 0, 13, 3, 5, 9, 1, 0, 1};
  polarperm_nr *sender = polarperm_nr_parse(downlink, POLARPERM_DCI, 40, 216, 7);
  polarperm_search *search = polarperm_search_parse(downlink, &size, 1, NULL, 0, 0);
  polarperm_pbch *cell = polarperm_pbch_parse(downlink, 500, 8);
  uint8_t payload[40] = {1, 1, 0, 1}, sent[864];
  double llrs[864];
  polarperm_find find;
  polarperm_block block;
  size_t found;
  CHECK(polarperm_nr_encode(sender, payload, 1, sent) == 0);
  soften(sent, 216, llrs);
  CHECK(polarperm_search_run(search, llrs, &length, 1, &find, &found) == 0 && found == 1 && find.rnti == 7);
  CHECK(polarperm_pbch_encode(cell, &mib, 3, sent) == 0);
  soften(sent, 864, llrs);
  CHECK(polarperm_pbch_decode(cell, llrs, 1, NULL, &block) == 0 && block.crc_ok && block.mib.sfn == 777);
  /* The default design would take all three of these. */
  CHECK(!polarperm_nr_parse(downlink, POLARPERM_DCI, 60, 216, 7) && says("nr.max_a"));
  CHECK(!polarperm_search_parse(downlink, &too_large, 1, NULL, 0, 0) && says("nr.max_a"));
  CHECK(!polarperm_pbch_parse(uplink, 500, 8) && says("nr.links"));
  CHECK(!polarperm_nr_parse(NULL, POLARPERM_DCI, 40, 216, 7) && says("empty"));
  CHECK(!polarperm_nr_parse("code = { n = 8, k = 4 }", POLARPERM_DCI, 40, 216, 7) && says("code"));
  polarperm_nr_free(sender);
  polarperm_search_free(search);
  polarperm_pbch_free(cell);
}

static void bad_arguments_are_errors(void) {
  polarperm_design *design = polarperm_design_parse("code = { n = 8, k = 4 }");
  const double with_a_nan[8] = {1, NAN};
  int8_t bytes[8] = {0};
  uint8_t two[4] = {2}, out[8];
  CHECK(!polarperm_design_parse("code = { n = 9, k = 4 }") && says("power of two"));
  CHECK(!polarperm_design_read("absent.toml") && says("absent.toml"));
  CHECK(!polarperm_design_read(NULL) && !polarperm_design_parse("\xff"));
  CHECK(!polarperm_nr_new(NULL, 3, 40, 216, 0) && !polarperm_nr_new(NULL, POLARPERM_UCI, 50, 20, 0) && says("38.212"));
  CHECK(polarperm_decode(NULL, bytes, 1, out, NULL) == -1 && polarperm_decode(design, NULL, 1, out, NULL) == -1);
  CHECK(polarperm_decode(design, bytes, 1, NULL, NULL) == -1 && polarperm_decode(design, NULL, 0, NULL, NULL) == 0);
  CHECK(polarperm_decode(design, bytes, (size_t)-1, out, NULL) == -1 && says("limit"));
  CHECK(polarperm_quantise(design, with_a_nan, 8, bytes) == -1 && says("not a number"));
  CHECK(polarperm_quantise(design, with_a_nan, 1, bytes) == -1 && says("no multiple"));
  CHECK(polarperm_encode(design, two, 1, out) == -1 && says("not a bit"));
  polarperm_design_free(design);
  polarperm_design_free(NULL);
}

int main(int count, char **arguments) {
  CHECK(count == 2);
  the_papers_frame_decodes(arguments[1]);
  a_retransmission_alone_brings_the_message();
  a_design_that_is_odd_leaves_a_warning();
  a_clean_frame_is_sure_and_a_failed_one_is_not();
  a_5g_frame_passes_under_its_own_rnti_alone();
  a_search_finds_a_scrambled_dci_and_its_rnti();
  an_ambiguous_candidate_fills_no_more_room_than_it_has();
  two_bits_of_uci_are_told_from_silence_by_their_quality();
  a_mib_comes_back_with_the_indices_of_its_blocks();
  a_5g_design_comes_from_its_text();
  bad_arguments_are_errors();
  puts("PASS");
  return 0;
}
