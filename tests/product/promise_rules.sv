// The promise of a decoder `dut` with [stream], whose frames are one beat in and one beat out, to a sink that is always
// ready. The source may pause at will. Any one frame is picked, and timed.
module promise_rules (
    input wire clk, offers, picks,
    input wire [`DATA_BITS-1:0] s_data
);
    reg [1:0] awake = 0;
    reg [5:0] pause = 0, owed = 0, ahead = 0;
    reg [9:0] age = 0;
    reg is_timing = 0;
    wire s_valid = offers && awake[1] && pause == 0;
    wire s_ready, m_valid;
    dut dut (
        .clk(clk), .rst(!awake[0]),
        .s_axis_tdata(s_data), .s_axis_tvalid(s_valid), .s_axis_tready(s_ready), .s_axis_tlast(1'b1),
        .m_axis_tvalid(m_valid), .m_axis_tready(1'b1)
    );
    wire leaves = m_valid && awake[0];

    always @(posedge clk) begin
        awake <= {awake[0], 1'b1};
        pause <= s_valid ? `PERIOD - 1 : pause == 0 ? 0 : pause - 1;
        owed <= owed + s_valid - leaves;
        if (is_timing) begin
            age <= age + 1;
            ahead <= ahead - leaves;
            if (leaves && ahead == 0) is_timing <= 0;
        end else begin
            is_timing <= s_valid && picks;
            age <= 1;
            ahead <= owed - leaves;
        end
    end

    always @(*) begin
        if (s_valid) assert (s_ready);
        if (is_timing) assert (age <= `DEADLINE);
    end
endmodule
