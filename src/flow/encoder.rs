//! The encoder of one code, as the flows see it.

use super::block::{
    Block, Conditions, Exchange, Feed, Generated, Harness, Side, Source, Subject, TimingSpec, VectorFormat, feed_of,
};
use super::header;
use super::misframing::{MOST_EXTRA_BEATS, framed_bits};
use crate::circuit::placement::place;
use crate::random::Random;
use crate::{Design, Error, Result, rtl};

pub struct EncoderBlock<'a>(pub &'a Design);

impl EncoderBlock<'_> {
    fn name(&self) -> String {
        Side::Encoder.module_name(&self.0.name)
    }

    /// A random message. Of `count` frames, the first and the last three are well framed, since they are timed.
    fn exchange(&self, seed: u64, number: usize, count: usize) -> Exchange {
        let design = self.0;
        let random = &mut Random::stream(seed, number as u64);
        let may_misframe = (1..count.saturating_sub(3)).contains(&number) && design.hardware().dma.heeds_tlast();
        let mut message = random.bits(design.k());
        let (input, is_misframed) = framed_bits(random, &mut message, design.hardware().bits_per_beat, may_misframe);
        Exchange {
            label: if is_misframed { "tlast is out of place" } else { "a random message" }.into(),
            control: Vec::new(),
            input,
            output: design.code().transmit(&message),
            status: 0,
            background: None,
        }
    }
}

impl Block for EncoderBlock<'_> {
    fn harness(&self) -> Harness {
        let design = self.0;
        let width = self.0.hardware().bits_per_beat;
        Harness {
            name: self.name(),
            side: Side::Encoder,
            options: design.options,
            bits_in: width,
            bits_out: width,
            status: Vec::new(),
            tid_bits: 0,
            control: Vec::new(),
            dma: rtl::encoder::dma(design.spec()),
            is_list: false,
            cuts: None,
            episode: 1,
            vector_format: VectorFormat::Beats {
                most_in: design.k().div_ceil(width) + MOST_EXTRA_BEATS,
                most_out: design.e().div_ceil(width),
            },
        }
    }

    /// An encoder has no use for a user's LLRs, so it always gets random messages.
    fn feed<'a>(&'a self, source: &Source) -> Result<Feed<'a>> {
        let seed = source.seed;
        let count = source.count();
        Ok(feed_of(count, move |numbers| Ok(numbers.map(|number| self.exchange(seed, number, count)).collect())))
    }

    fn generate(&self) -> Result<Generated> {
        let design = self.0;
        design.refuse_a_mode()?;
        let name = self.name();
        let netlist = rtl::encoder::netlist(design.spec()).map_err(|cause| Error::input(&design.source, cause))?;
        let netlist = place(&netlist, design.options.ram);
        let width = design.hardware().bits_per_beat;
        let k = design.k();
        let e = design.e();
        let lines = vec![
            format!("s_axis_tdata  {width} of the {k} message bits, lowest index in bit 0; bits past them are ignored"),
            format!(
                "m_axis_tdata  {width} of the {e} bits to send, lowest index in bit 0; the last beat is padded with 0"
            ),
        ];
        let header = header::comment(&format!("polar encoder {name}"), &self.harness(), lines, &design.pinned());
        Ok(Generated { name, options: design.options, header, netlist, timing_spec: TimingSpec::Timeout(1000 + k) })
    }

    fn subject(&self, conditions: Conditions) -> Result<Subject> {
        conditions.refuse_a_5g_format(&self.0.source)?;
        let timing = rtl::encoder::timing(self.0.spec());
        Ok(Subject {
            name: self.name(),
            summary: "encoder".into(),
            timing,
            message_bits: self.0.k(),
            ..Subject::default()
        })
    }
}
