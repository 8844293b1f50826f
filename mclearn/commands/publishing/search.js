// The search page. BOOK is the index that search.py writes; Stemmer and stopwords are Sphinx's.
addEventListener("DOMContentLoaded", () => {
  const query = new URLSearchParams(location.search).get("q")?.trim();
  if (!query) return;
  document.querySelectorAll("input[name=q]").forEach((box) => (box.value = query));

  // A folder's name in the results, and its weight: a reader usually wants the lesson.
  const FOLDERS = {
    notebooks: ["lesson", 1],
    "notebooks/replications": ["replication", 0.4],
    "notebooks/slides": ["slides", 0.3],
    "notebooks/source": ["source", 0.3],
    exercises: ["exercises", 0.35],
    solutions: ["solutions", 0.25],
    docs: ["manual", 0.4],
  };
  const WORD = /\p{sc=Han}|(?:(?!\p{sc=Han})[\p{L}\p{M}\p{N}_])+/gu;
  const stemmer = new Stemmer();
  const stems = new Map();
  const plain = (word) => word.toLowerCase().normalize("NFKD").replace(/\p{M}/gu, "");
  const stem = (word) => stems.get(word) ?? stems.set(word, stemmer.stemWord(plain(word))).get(word);
  const common = new Set(stopwords);
  const words = (text) => (text.match(WORD) ?? []).filter((word) => !common.has(word.toLowerCase())).map(stem);
  const terms = words(query);

  // How much a text is about the query. The words in a row count most, and repeats count less and less.
  const about = (text) => {
    const found = words(text);
    const phrases = found.filter((_, at) => terms.every((term, k) => found[at + k] === term)).length;
    const fewest = Math.min(...terms.map((term) => found.filter((word) => word === term).length));
    return Math.sqrt(phrases + 0.1 * fewest);
  };
  const whole = (sections) => sections.map((s) => `${s.heading} ${s.prose} ${s.code}`).join(" ");
  const rank = ({ address, sections }) => {
    const [kind, weight] = FOLDERS[address.split("/").slice(0, -1).join("/")] ?? ["", 0.7];
    const headed = sections.map((section) => about(section.heading));
    const defined = sections.map((section) => Math.min(about(section.defined), 1));
    const scores = sections.map((section, k) => 4 * headed[k] + 3 * defined[k] + about(whole([section])));
    const best = headed[0] ? 0 : scores.indexOf(Math.max(...scores));
    const share = terms.length / Math.max(words(sections[0].heading).length, terms.length);
    const number = +(address.match(/\/(\d\d)_/)?.[1] ?? 0); // later lessons use what earlier ones teach
    const relevance = 12 * share * headed[0] + 1.5 * Math.max(...headed) + 3 * Math.max(...defined) + about(whole(sections));
    const score = (weight * relevance) / (1 + number / 50);
    return { address, kind, score, title: sections[0].heading, section: sections[best], isTop: !best };
  };

  const element = (tag, properties, ...children) => {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  };
  // The sentence that has most of the query, and those after it.
  const excerpt = ({ prose, code }) => {
    const sentences = (about(prose) || !about(code) ? prose : code).split(/(?<=[.?!]) /);
    const scores = sentences.map((sentence) => Math.min(about(sentence), 1));
    const text = sentences.slice(scores.indexOf(Math.max(...scores))).join(" ");
    const parts = text.split(new RegExp(`(${WORD.source})`, "u"));
    const isHit = (part, k) => k % 2 && terms.includes(stem(part));
    const first = parts.findIndex(isHit);
    const start = first > 50 ? first - 20 : 0;
    const shown = parts.map((part, k) => (isHit(part, k) ? element("mark", {}, part) : part)).slice(start, start + 80);
    return element("p", { className: "context" }, start ? "… " : "", ...shown, start + 80 < parts.length ? " …" : "");
  };

  const results = terms.length ? BOOK.map(rank).filter(({ score }) => score > 0) : [];
  const items = results
    .sort((a, b) => b.score - a.score)
    .map(({ address, kind, title, section, isTop }) => {
      const href = isTop ? address : `${address}#${section.anchor}`;
      const link = element("a", { href }, isTop ? title : `${title} › ${section.heading}`);
      return element("li", {}, link, " ", element("small", {}, kind), excerpt(section));
    });
  const count = ["No page has all of those words.", "One page matches."][items.length] ?? `${items.length} pages match.`;
  document.getElementById("search-results").append(element("p", {}, count), element("ul", { className: "search" }, ...items));
});
