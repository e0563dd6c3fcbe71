// A testbench of your own, with the C model as its scoreboard. In a folder of your choice:
//
//   $ polarperm init decoder.toml --set name=decoder --set code.n=64 --set code.k=32 --set ensemble.size=4
//   $ polarperm generate decoder.toml -o .
//   $ verilator --binary -fno-const-bit-op-tree --top-module dpi_testbench dpi_testbench.sv decoder.v /path/to/libpolarperm.a
//   $ obj_dir/Vdpi_testbench
module dpi_testbench;
    localparam E = 64, K = 32, LLRS_PER_BEAT = 8, BITS_PER_BEAT = 8, FRAMES = 200;

    // An array of a fixed size reaches C as a plain pointer, so the library's functions need no wrapper.
    import "DPI-C" function string polarperm_error();
    import "DPI-C" function chandle polarperm_design_read(string path);
    import "DPI-C" function void polarperm_design_free(chandle model);
    import "DPI-C" function int polarperm_decode(
        chandle model, input byte llrs[E], input longint frames, output byte message[K], input chandle statuses);

    logic clk = 0, rst = 1, s_valid = 0, s_last = 0, s_ready, m_valid, m_last;
    logic [8*LLRS_PER_BEAT-1:0] s_data = 0;
    logic [BITS_PER_BEAT-1:0] m_data;
    chandle model;
    byte llrs[E], message[K];

    decoder decoder (
        .clk, .rst, .s_axis_tdata(s_data), .s_axis_tvalid(s_valid), .s_axis_tready(s_ready), .s_axis_tlast(s_last),
        .m_axis_tdata(m_data), .m_axis_tvalid(m_valid), .m_axis_tready(1'b1), .m_axis_tlast(m_last), .m_axis_tuser()
    );

    always #5 clk = !clk;

    // Both tasks act between the rising edges, where the ports are stable.
    task send;
        for (int first = 0; first < E; first += LLRS_PER_BEAT) begin
            for (int lane = 0; lane < LLRS_PER_BEAT; lane++) s_data[8*lane+:8] = llrs[first+lane];
            s_valid = 1;
            s_last = first + LLRS_PER_BEAT == E;
            while (!s_ready) @(negedge clk);
            @(negedge clk);
        end
        s_valid = 0;
    endtask

    task check(int frame);
        for (int first = 0; first < K; first += BITS_PER_BEAT) begin
            while (!m_valid) @(negedge clk);
            for (int lane = 0; lane < BITS_PER_BEAT; lane++)
                if (m_data[lane] != message[first+lane][0]) $fatal(1, "frame %0d differs in bit %0d", frame, first + lane);
            if (m_last != (first + BITS_PER_BEAT == K)) $fatal(1, "frame %0d ends out of place", frame);
            @(negedge clk);
        end
    endtask

    initial begin
        model = polarperm_design_read("decoder_pinned.toml");
        if (model == null) $fatal(1, "%s", polarperm_error());
        repeat (2) @(negedge clk);
        rst = 0;
        for (int frame = 0; frame < FRAMES; frame++) begin
            foreach (llrs[i]) llrs[i] = byte'($urandom_range(40) - 20);
            if (polarperm_decode(model, llrs, 1, message, null) != 0) $fatal(1, "%s", polarperm_error());
            send();
            check(frame);
        end
        polarperm_design_free(model);
        $display("PASS: %0d frames", FRAMES);
        $finish;
    end
endmodule
