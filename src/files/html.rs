//! A self-contained HTML page. All text is escaped on the way in.

const STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;max-width:72rem;margin:2rem auto;padding:0 1rem;color:#1c2330;background:#fff}\
h1{margin-bottom:.2rem}h2{margin-top:2.2rem}table{border-collapse:collapse;margin:1rem 0}\
th,td{text-align:left;vertical-align:top;padding:.4rem .9rem .4rem 0;border-bottom:1px solid #d9dde4}\
figure{margin:1.5rem 0}svg{max-width:100%;height:auto}figcaption,.aside{color:#566074}\
.holds{color:#00694c;font-weight:600}.fails{color:#b34700;font-weight:600;white-space:nowrap}.open{color:#566074;font-weight:600}";

pub struct Page {
    text: String,
}

pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}

impl Page {
    pub fn new(title: &str) -> Self {
        let title = escape(title);
        let head = format!(
            "<meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\"><title>{title}</title><style>{STYLE}</style>"
        );
        Self { text: format!("<!doctype html>\n<html lang=\"en\"><head>{head}</head><body>\n<h1>{title}</h1>\n") }
    }

    pub fn heading(&mut self, text: &str) {
        self.text += &format!("<h2>{}</h2>\n", escape(text));
    }

    /// Text between backticks is set as code.
    pub fn aside(&mut self, text: &str) {
        let parts = text
            .split('`')
            .map(escape)
            .enumerate()
            .map(|(index, part)| if index % 2 == 1 { format!("<code>{part}</code>") } else { part });
        self.text += &format!("<p class=\"aside\">{}</p>\n", parts.collect::<String>());
    }

    /// `class_of` gives each cell's style from its text.
    pub fn table(&mut self, header: &[&str], rows: &[Vec<String>], class_of: impl Fn(&str) -> &'static str) {
        let titles: String = header.iter().map(|title| format!("<th>{}</th>", escape(title))).collect();
        self.text += &format!("<table><tr>{titles}</tr>\n");
        for row in rows {
            let cells: String =
                row.iter().map(|cell| format!("<td class=\"{}\">{}</td>", class_of(cell), escape(cell))).collect();
            self.text += &format!("<tr>{cells}</tr>\n");
        }
        self.text += "</table>\n";
    }

    /// `svg` comes from [`super::plot::svg`], which has escaped its own text.
    pub fn figure(&mut self, svg: &str, caption: &str) {
        self.text += &format!("<figure>{svg}<figcaption>{}</figcaption></figure>\n", escape(caption));
    }

    pub fn finish(self) -> String {
        self.text + "</body></html>\n"
    }
}
