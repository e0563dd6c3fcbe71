// Turns the clock of testbench.v under Verilator, and writes the waveform if asked to.

#include <cstdint>
#include <cstdlib>
#include <memory>
#include <string>

#include "Vtestbench.h"
#include "verilated.h"
#if VM_TRACE
#include "verilated_vcd_c.h"

static uint64_t plusarg(VerilatedContext &context, const std::string &name) {
  const std::string match = context.commandArgsPlusMatch(name.c_str());
  return std::strtoull(match.c_str() + match.find('=') + 1, nullptr, 10);
}
#endif

int main(int argc, char **argv) {
  VerilatedContext context;
  // Registers and memories wake with random contents, so only the reset can make them clean.
  context.randReset(2);
  context.randSeed(1);
  context.traceEverOn(true);
  context.commandArgs(argc, argv);
  const auto testbench = std::make_unique<Vtestbench>(&context);
#if VM_TRACE
  const uint64_t from = 2 * plusarg(context, "dump_from=");
  const uint64_t to = 2 * plusarg(context, "dump_to=");
  VerilatedVcdC waveform;
  testbench->trace(&waveform, 99);
  waveform.open("waveform.vcd");
#endif
  for (uint64_t edge = 0; !context.gotFinish(); ++edge) {
    testbench->clk = edge % 2;
    testbench->eval();
#if VM_TRACE
    if (edge >= from) waveform.dump(5 * edge);
    if (edge >= to) break;
#endif
  }
  testbench->final();
  return 0;
}
