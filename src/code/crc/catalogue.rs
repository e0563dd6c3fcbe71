//! The CRCs of up to 32 bits in Greg Cook's "Catalogue of parametrised CRC algorithms", by their names there.

use crc_catalog::{Algorithm, Width};

use super::{BitOrder, Crc};

/// A CRC with what the catalogue gives for the bytes of "123456789".
pub struct Entry {
    pub crc: Crc,
    #[cfg(test)]
    pub check: u32,
}

impl Entry {
    fn new<W: Width + Copy + Into<u32>>(identifier: &'static str, algorithm: &Algorithm<W>) -> Self {
        let bits = u32::from(algorithm.width);
        let final_xor = algorithm.xorout.into();
        let crc = Crc {
            polynomial: 1 << bits | u64::from(algorithm.poly.into()),
            start: algorithm.init.into(),
            // The catalogue adds it to the result, which a reflected CRC has turned round.
            final_xor: if algorithm.refout { final_xor.reverse_bits() >> (32 - bits) } else { final_xor },
            order: BitOrder {
                takes_bytes_from_the_top: !algorithm.refin,
                appends_lowest_term_first: !algorithm.refout,
            },
            identifier: Some(identifier),
        };
        Self {
            crc,
            #[cfg(test)]
            check: algorithm.check.into(),
        }
    }
}

macro_rules! entries {
    ($($identifier:ident)*) => {
        pub fn entries() -> Vec<Entry> {
            vec![$(Entry::new(stringify!($identifier), &crc_catalog::$identifier)),*]
        }
    };
}

entries! {
    CRC_3_GSM CRC_3_ROHC CRC_4_G_704 CRC_4_INTERLAKEN CRC_5_EPC_C1G2 CRC_5_G_704 CRC_5_USB CRC_6_CDMA2000_A
    CRC_6_CDMA2000_B CRC_6_DARC CRC_6_G_704 CRC_6_GSM CRC_7_MMC CRC_7_ROHC CRC_7_UMTS CRC_8_AUTOSAR
    CRC_8_BLUETOOTH CRC_8_CDMA2000 CRC_8_DARC CRC_8_DVB_S2 CRC_8_GSM_A CRC_8_GSM_B CRC_8_HITAG CRC_8_I_432_1
    CRC_8_I_CODE CRC_8_LTE CRC_8_MAXIM_DOW CRC_8_MIFARE_MAD CRC_8_NRSC_5 CRC_8_OPENSAFETY CRC_8_ROHC
    CRC_8_SAE_J1850 CRC_8_SMBUS CRC_8_TECH_3250 CRC_8_WCDMA CRC_10_ATM CRC_10_CDMA2000 CRC_10_GSM CRC_11_FLEXRAY
    CRC_11_UMTS CRC_12_CDMA2000 CRC_12_DECT CRC_12_GSM CRC_12_UMTS CRC_13_BBC CRC_14_DARC CRC_14_GSM CRC_15_CAN
    CRC_15_MPT1327 CRC_16_ARC CRC_16_CDMA2000 CRC_16_CMS CRC_16_DDS_110 CRC_16_DECT_R CRC_16_DECT_X CRC_16_DNP
    CRC_16_EN_13757 CRC_16_GENIBUS CRC_16_GSM CRC_16_IBM_3740 CRC_16_IBM_SDLC CRC_16_ISO_IEC_14443_3_A
    CRC_16_KERMIT CRC_16_LJ1200 CRC_16_M17 CRC_16_MAXIM_DOW CRC_16_MCRF4XX CRC_16_MODBUS CRC_16_NRSC_5
    CRC_16_OPENSAFETY_A CRC_16_OPENSAFETY_B CRC_16_PROFIBUS CRC_16_RIELLO CRC_16_SPI_FUJITSU CRC_16_T10_DIF
    CRC_16_TELEDISK CRC_16_TMS37157 CRC_16_UMTS CRC_16_USB CRC_16_XMODEM CRC_17_CAN_FD CRC_21_CAN_FD CRC_24_BLE
    CRC_24_FLEXRAY_A CRC_24_FLEXRAY_B CRC_24_INTERLAKEN CRC_24_LTE_A CRC_24_LTE_B CRC_24_OPENPGP CRC_24_OS_9
    CRC_30_CDMA CRC_31_PHILIPS CRC_32_AIXM CRC_32_AUTOSAR CRC_32_BASE91_D CRC_32_BZIP2 CRC_32_CD_ROM_EDC
    CRC_32_CKSUM CRC_32_ISCSI CRC_32_ISO_HDLC CRC_32_JAMCRC CRC_32_MEF CRC_32_MPEG_2 CRC_32_XFER
}

/// The catalogue's spelling of an identifier: `CRC-32/ISO-HDLC` for `CRC_32_ISO_HDLC`.
pub fn name(identifier: &str) -> String {
    identifier.replacen('_', "-", 1).replacen('_', "/", 1).replace('_', "-")
}

/// The CRC of a name, in any case and with any punctuation.
pub fn find(name: &str) -> Option<Crc> {
    let letters = |text: &str| text.to_ascii_uppercase().replace(|sign: char| !sign.is_ascii_alphanumeric(), "");
    let wanted = letters(name);
    entries()
        .into_iter()
        .map(|entry| entry.crc)
        .find(|crc| crc.identifier.is_some_and(|known| letters(known) == wanted))
}
