/* What a 5G stack does with a PDCCH candidate: from its soft bits, as bytes, to a DCI's payload and RNTI.
 *
 *   cc pdcch.c $(pkg-config --cflags --libs polarperm) -o pdcch
 */
#include <polarperm.h>
#include <stdio.h>
#include <string.h>

enum { CELL_ID = 500, A = 40, E = 216, LONGEST = 1728 };

/* Gives 1 if the candidate holds a DCI, 0 if it does not, and -1 on an error. A positive byte means 0, at any scale. */
static int receive(polarperm_search *search, const int8_t *soft_bits, size_t e, polarperm_find *dci) {
  double llrs[LONGEST];
  for (size_t i = 0; i < e; i++) llrs[i] = soft_bits[i];
  size_t found;
  return polarperm_search_run(search, llrs, &e, 1, dci, &found) == 0 ? (int)found : -1;
}

/* Stands in for a base station and a demodulator. Every ninth sign is wrong. */
static int transmit(const uint8_t *payload, uint16_t rnti, int8_t *soft_bits) {
  uint8_t sent[E];
  polarperm_nr *nr = polarperm_nr_new(NULL, POLARPERM_DCI, A, E, rnti);
  int failed = !nr || polarperm_nr_scramble(nr, CELL_ID, 0) || polarperm_nr_encode(nr, payload, 1, sent);
  for (int i = 0; i < E && !failed; i++) soft_bits[i] = (sent[i] ? -1 : 1) * (i % 9 ? 30 : -10);
  polarperm_nr_free(nr);
  return failed;
}

int main(void) {
  /* Made once, and kept from slot to slot. A search without RNTIs finds any. */
  const size_t sizes[] = {A};
  const uint16_t rntis[] = {0xFFFF, 0x4601};
  polarperm_search *search = polarperm_search_new(NULL, sizes, 1, rntis, 2, 0);

  const uint8_t payload[A] = {0, 1, 1, 0, 1, 0, 0, 1};
  int8_t soft_bits[E];
  polarperm_find dci;
  int failed = !search || polarperm_search_scramble(search, CELL_ID, 0) || transmit(payload, 0x4601, soft_bits);
  int found = failed ? -1 : receive(search, soft_bits, E, &dci);
  polarperm_search_free(search);
  if (found != 1) {
    fprintf(stderr, "%s\n", found ? polarperm_error() : "no DCI");
    return 1;
  }
  printf("RNTI 0x%04X, payload ", dci.rnti);
  for (int i = 0; i < dci.a; i++) putchar('0' + dci.message[i]);
  putchar('\n');
  return memcmp(dci.message, payload, A) != 0;
}
