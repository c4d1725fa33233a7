//! Colours of species.

/// Okabe and Ito's colours, which stay apart under colour blindness, then Paul Tol's.
const PALETTE: [u32; 16] = [
    0x56b4e9, 0xe69f00, 0x009e73, 0xcc79a7, 0xf0e442, 0x0072b2, 0xd55e00, 0xbbbbbb, 0x44bb99, 0xee8866, 0x99ddff,
    0xffaabb, 0xaaaa00, 0x77aadd, 0xeedd88, 0xaa4499,
];

const NAMED: [(&str, u32); 13] = [
    ("red", 0xe8443a),
    ("orange", 0xe69f00),
    ("yellow", 0xf0e442),
    ("green", 0x009e73),
    ("cyan", 0x66ccee),
    ("blue", 0x3d8fd1),
    ("purple", 0xaa4499),
    ("pink", 0xffaabb),
    ("brown", 0xa6761d),
    ("white", 0xffffff),
    ("grey", 0xbbbbbb),
    ("gray", 0xbbbbbb),
    ("black", 0x000000),
];

pub const fn rgb(code: u32) -> [u8; 3] {
    [(code >> 16) as u8, (code >> 8) as u8, code as u8]
}

pub fn of_species(index: usize) -> [u8; 3] {
    rgb(PALETTE[index % PALETTE.len()])
}

/// The error is advice on what to write instead.
pub fn parse(text: &str) -> Result<[u8; 3], String> {
    let digits = text.strip_prefix('#').filter(|digits| digits.chars().all(|digit| digit.is_ascii_hexdigit()));
    let code = match digits {
        Some(digits) if digits.len() == 6 => u32::from_str_radix(digits, 16).ok(),
        Some(digits) if digits.len() == 3 => {
            u32::from_str_radix(&digits.chars().flat_map(|digit| [digit; 2]).collect::<String>(), 16).ok()
        }
        _ => NAMED.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)).map(|&(_, code)| code),
    };
    code.map(rgb).ok_or_else(|| format!("write \"#rrggbb\", or one of: {}", NAMED.map(|(name, _)| name).join(", ")))
}
