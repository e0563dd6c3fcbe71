// The results and the sender of a list decoder with two cores, which the 5G decoder has too, give each frame once, in
// order, and with its last verdict. Verdicts may come for any frame that is not final, and the sink may do anything.
// It follows the frames that take the first buffer of the first core.
module order_rules (
    input wire clk, reset, offers, mark, sink_is_ready,
    input wire [1:0] offers_verdict, verdict_buffer, is_final, has_failed, winner, column
);
    localparam BEATS = 3;
    reg started = 0, stalled = 0, followed_mark = 0, followed_verdict = 0, is_sending = 0;
    reg [1:0] entering = 0, leaving = 0, sending = 0, beat = 0, expected = 0;
    reg [3:0] is_held = 0, is_open = 0;
    reg [14:0] shown;
    wire rst = reset || !started, enters = offers && !is_held[entering];
    wire core, buffer, frees, leaves, valid, last;
    wire [1:0] bits, finals, failures, winners_bits;
    wire [2:0] index;
    wire [11:0] status;
    // Frame n takes core n mod 2, and there buffer n / 2 mod 2.
    wire [1:0] has_verdict = offers_verdict & {is_open[{verdict_buffer[1], 1'b1}], is_open[{verdict_buffer[0], 1'b0}]};
`ifdef PLANT_A_FAULT
    wire [1:0] says_final = has_verdict;
`else
    wire [1:0] says_final = has_verdict & is_final;
`endif
    genvar number;
    for (number = 0; number < 2; number = number + 1) dut_results results (
        .clk(clk), .rst(rst), .buffer(verdict_buffer[number]), .columns_valid(1'b1), .columns_index(3'd0), .columns_bits(column),
        .verdicts_valid(has_verdict[number]), .verdicts_winner(winner[number]), .verdicts_has_failed(has_failed[number]),
        .verdicts_rank(1'b0), .verdicts_cost(9'd0), .finals_valid(says_final[number]), .finals(verdict_buffer[number]),
        .asked_buffer(buffer), .asked_index(index), .asked_frees(frees && core == number), .is_final(finals[number]),
        .verdict_has_failed(failures[number]), .winners_bit(winners_bits[number])
    );
    dut_sender sender (
        .clk(clk), .rst(rst), .sidebands_valid(enters), .sidebands_passed_on(mark), .ready(sink_is_ready),
        .results_0_is_final(finals[0]), .results_0_verdict_has_failed(failures[0]), .results_0_winners_bit(winners_bits[0]),
        .results_1_is_final(finals[1]), .results_1_verdict_has_failed(failures[1]), .results_1_winners_bit(winners_bits[1]),
        .results_0_verdict_rank(1'b0), .results_0_verdict_cost(9'd0), .results_1_verdict_rank(1'b0), .results_1_verdict_cost(9'd0),
        .request_core(core), .request_buffer(buffer), .request_index(index), .request_frees(frees), .leaves(leaves),
        .message_valid(valid), .message_bits(bits), .message_last(last), .message_status(status)
    );
    wire is_taken = valid && sink_is_ready;

    always @(posedge clk) begin
        started <= 1;
        {stalled, shown} <= {valid && !sink_is_ready, bits, last, status};
        if (enters) entering <= entering + 2'd1;
        if (enters) is_held[entering] <= 1;
        if (enters) is_open[entering] <= 1;
        if (enters && entering == 0) followed_mark <= mark;
        if (has_verdict[0] && !verdict_buffer[0]) followed_verdict <= has_failed[0];
        if (has_verdict[0] && is_final[0]) is_open[{verdict_buffer[0], 1'b0}] <= 0;
        if (has_verdict[1] && is_final[1]) is_open[{verdict_buffer[1], 1'b1}] <= 0;
        if (leaves) {leaving, is_sending} <= {leaving + 2'd1, 1'b1};
        if (leaves) is_held[leaving] <= 0;
        if (leaves) expected <= {followed_mark, followed_verdict};
        if (is_taken) beat <= last ? 0 : beat + 1;
        if (is_taken && last) {sending, is_sending} <= {sending + 2'd1, 1'b0};
        if (rst) {stalled, entering, leaving, sending, beat, is_sending} <= 0;
        if (rst) {is_held, is_open} <= 0;
    end

    always @(*) if (started) begin
        // Buffers are given up in order, each once it is final.
        if (leaves) assert ({buffer, core} == leaving && is_held[leaving] && !is_open[leaving]);
`ifndef ORDER_ALONE
        // None is before the last frame is out.
        if (leaves) assert (!is_sending);
        // Valid holds, data is stable under a stall, and a frame has its beats.
        if (stalled) assert (valid && shown == {bits, last, status});
        if (valid) assert (last == (beat == BEATS - 1) && (is_sending || is_held[sending] && !is_open[sending] && !last));
        // It has its number status.
        if (valid && sending == 0) assert (status[1:0] == (is_sending ? expected : {followed_mark, followed_verdict}));
`endif
    end
endmodule
