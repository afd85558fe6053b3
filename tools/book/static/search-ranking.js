// Find the sections that match a query. search.py writes the index, and Sphinx's
// language_data.js provides `Stemmer` (Snowball's, for English) and `stopwords`.
//
// A phrase is a string of stems with a space before and after each, so that `includes` finds only
// whole words. Each Chinese character counts as a word, so any part of a Chinese text is found.

// A word is a Chinese character, a number such as 3.1 or T.1, or a run of other letters.
const WORD = /\p{sc=Han}|\b[tT]\.\d+|\d+(?:\.\d+)*|(?:(?!\p{sc=Han})[\p{L}\p{M}_])+(?:['’]s\b)?/gu;
const CHINESE = /\p{sc=Han}/u;
const STOP_WORDS = new Set([...stopwords, ..."的 是 和 与 及 了 吗 在 什么 怎么 如何 为什么 什么是".split(" ")]);
const LONGEST_QUERY = 30; // in words

// What a match in each field adds to the score. A match in the text adds up to K1 + 1, by BM25.
const FIELD_WEIGHTS = { title: 2.5, terms: 1.5, pageTitle: 0.7, otherWords: 0.4 };
const K1 = 1.2;
const B = 0.6;

const asPhrase = (words) => ` ${words.join(" ")} `;

/** Ignore case, accents, a possessive, leading zeros, and the difference of -ize from -ise. */
function normalise(word) {
  const plain = word.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  return plain.replace(/['’]s$|^0+(?=\d)/g, "").replace(/(?<=...[iy])z(?=e|ing|ation)/, "s");
}

/** Return whether one letter that is added, removed, changed or swapped makes `a` into `b`. */
function differByOneLetter(a, b) {
  if (Math.abs(a.length - b.length) > 1) return false;
  let i = 0;
  while (i < a.length && a[i] === b[i]) i++;
  const restsAgree = (skipA, skipB) => a.slice(i + skipA) === b.slice(i + skipB);
  const isSwap = a[i] === b[i + 1] && a[i + 1] === b[i] && restsAgree(2, 2);
  return isSwap || restsAgree(1, 1) || restsAgree(1, 0) || restsAgree(0, 1);
}

function countOf(phrase, text) {
  let count = 0;
  for (let at = text.indexOf(phrase); at >= 0; at = text.indexOf(phrase, at + 1)) count++;
  return count;
}

class SectionSearch {
  #stemmer = new Stemmer();
  #stems = new Map(); // the stem of each word as it is written
  #scores = new Map(); // the result of #scoresOf for each phrase

  constructor(index) {
    this.index = index;
    const wordsOf = (name) => asPhrase(this.#words(name));
    this.labels = new Map(Object.entries(index.labels).map(([x, places]) => [wordsOf(x), places]));
    this.names = index.terms.flatMap((term) =>
      // A reader often leaves out the 的 of an adjective, and the 法 of a method.
      [...term.names, ...term.names.map((name) => name.replace(/(?<=...)法$|的$/, ""))].map(
        (name) => ({ term, exact: wordsOf(name), phrase: this.phrase(name) }),
      ),
    );
    // A translation or an abbreviation in a query also finds the term as the website writes it.
    // A Chinese term is listed in any case, so that it is not split into shorter words.
    this.translations = this.names
      .map(({ term, phrase }) => ({ phrase, written: this.phrase(term.names[0]) }))
      .filter(({ phrase, written }) => phrase !== written || CHINESE.test(phrase));
    this.fields = index.sections.map((section) => ({
      title: this.phrase(section.title.replace(/^\d+(\.| ·) /, "")),
      text: this.phrase(section.text),
      pageTitle: this.phrase(index.pages[section.page].title),
      otherWords: this.phrase(section.other_words),
      terms: "",
    }));
    for (const { term, phrase } of this.names) {
      for (const place of term.places) this.fields[place].terms += phrase;
    }
    this.meanLength = this.fields.reduce((sum, x) => sum + x.text.length, 0) / this.fields.length;
    this.vocabulary = [...new Set([...this.#stems.keys()].map(normalise))];
  }

  #words(text) {
    return (text.normalize("NFKC").match(WORD) ?? []).map(normalise);
  }

  stem(word) {
    if (!this.#stems.has(word)) this.#stems.set(word, this.#stemmer.stemWord(normalise(word)));
    return this.#stems.get(word);
  }

  phrase(text) {
    return asPhrase((text.normalize("NFKC").match(WORD) ?? []).map((word) => this.stem(word)));
  }

  /** Return a map from each section that has the phrase to its score. */
  #scoresOf(phrase) {
    if (!this.#scores.has(phrase)) {
      const scores = new Map();
      this.fields.forEach((fields, place) => {
        const count = countOf(phrase, fields.text);
        const length = fields.text.length / this.meanLength;
        let score = (count * (K1 + 1)) / (count + K1 * (1 - B + B * length));
        for (const name in FIELD_WEIGHTS) {
          if (fields[name].includes(phrase)) score += FIELD_WEIGHTS[name];
        }
        if (fields.title.startsWith(phrase)) score += FIELD_WEIGHTS.title / 2;
        if (score) scores.set(place, score);
      });
      this.#scores.set(phrase, scores);
    }
    return this.#scores.get(phrase);
  }

  /** Return the words of a query, with "Thm 3.1" and "定理 3.1" written as "theorem 3.1". */
  #queryWords(query) {
    let text = query.normalize("NFKC").replace(/(?<=\d)。(?=\d)/g, ".");
    text = text.replace(/习题\s*(\d+\.\d+)\s*的?解答/, "solution $1");
    for (const [word, others] of Object.entries(this.index.labelWords)) {
      const pattern = `(?<![a-z])(${others.join("|")})\\.?\\s*(?=(\\d+|t)\\.\\d)`;
      text = text.replace(new RegExp(pattern, "gi"), ` ${word} `);
    }
    return this.#words(text).slice(0, LONGEST_QUERY);
  }

  /** Return the most common word that begins with an unknown word, or else that is close to it. */
  #correct(word) {
    const count = (x) => this.#scoresOf(this.phrase(x)).size;
    if (!/^[\p{L}_]{3,}$/u.test(word) || STOP_WORDS.has(word) || count(word)) return word;
    let close = this.vocabulary.filter((x) => x.startsWith(word));
    if (!close.length && word.length > 4) {
      close = this.vocabulary.filter((x) => differByOneLetter(word, x));
    }
    return close.sort((a, b) => count(b) - count(a) || a.length - b.length)[0] ?? word;
  }

  /** Split a query into parts. Each part is a list of phrases, of which a section needs one. */
  #parts(words) {
    const parts = [];
    for (let start = 0, length; start < words.length; start += length) {
      const rest = words.slice(start);
      const restPhrase = this.phrase(rest.join(" "));
      const [name] = this.translations
        .filter(({ phrase }) => restPhrase.startsWith(phrase))
        .sort((a, b) => b.phrase.length - a.phrase.length);
      if (name) {
        length = name.phrase.trim().split(" ").length;
        parts.push([name.phrase, name.written]);
        continue;
      }
      if (Object.hasOwn(this.index.labelWords, rest[0]) && /\./.test(rest[1] ?? "")) {
        length = 2;
        const forms = [rest[0], ...this.index.labelWords[rest[0]]];
        parts.push(forms.map((word) => this.phrase(`${word} ${rest[1]}`)));
        continue;
      }
      length = 1;
      if (CHINESE.test(rest[0]) && Intl.Segmenter) {
        const [word] = new Intl.Segmenter("zh", { granularity: "word" }).segment(rest.join(""));
        length = this.#words(word.segment).length;
      }
      const part = rest.slice(0, length);
      if (!STOP_WORDS.has(part.join(""))) parts.push([this.phrase(part.join(" "))]);
    }
    return parts.length ? parts : [[this.phrase(words.join(" "))]];
  }

  /** Return a map from each section that has a part to its score and its number of parts. */
  #matches(parts, whole) {
    const found = new Map();
    const add = (phrases, isPart) => {
      const scores = new Map(phrases.flatMap((phrase) => [...this.#scoresOf(phrase)]));
      const rarity = Math.log(1 + this.fields.length / (scores.size + 1));
      for (const [place, score] of scores) {
        const match = found.get(place) ?? { score: 0, parts: 0 };
        match.score += rarity * score * this.index.pages[this.index.sections[place].page].weight;
        match.parts += isPart;
        found.set(place, match);
      }
    };
    parts.forEach((phrases) => add(phrases, 1));
    if (parts.length > 1) add([whole], 0); // Words that are next to each other count twice.
    return found;
  }

  /** Return the glossary's terms that the query names. */
  #namedTerms(words, parts) {
    const [exact, whole] = [asPhrase(words), this.phrase(words.join(" "))];
    const names = this.names.filter(({ term }) => term.places.length); // not the synonyms
    const withoutStopWords = parts.map(([phrase]) => phrase.trimEnd()).join("") + " ";
    for (const isNamed of [
      (name) => name.exact === exact, // "estimate" and "estimator" have the same stem
      (name) => name.phrase === whole,
      (name) => name.phrase === withoutStopWords,
    ]) {
      const terms = names.filter(isNamed).map(({ term }) => term);
      if (terms.length) return [...new Set(terms)];
    }
    // "t test" and 方差分析 are the ends of several terms. Take the one that is taught first.
    const longer = names.filter(({ exact: name }) => name.endsWith(exact));
    const terms = longer.map(({ term }) => term).sort((a, b) => a.places[0] - b.places[0]);
    return words.length > 1 ? terms.slice(0, 1) : [];
  }

  /** Return the hits in order: a label's sections, a term's sections, then the others by score. */
  find(query) {
    const typed = this.#queryWords(query);
    if (!typed.length) return { hits: [], phrases: [], corrections: [], isPartial: false };
    const isLabel = this.labels.has(asPhrase(typed));
    const words = isLabel ? typed : typed.map((word) => this.#correct(word));
    const parts = this.#parts(words);
    const matches = this.#matches(parts, this.phrase(words.join(" ")));
    const byScore = (a, b) => (matches.get(b)?.score ?? 0) - (matches.get(a)?.score ?? 0) || a - b;

    const numbered = words.flatMap((x, i) => (x.includes(".") ? [[words[i - 1], x]] : []));
    const labelled = [words, ...numbered].flatMap((x) => this.labels.get(asPhrase(x)) ?? []);
    const terms = this.#namedTerms(words, parts);
    const named = [...labelled, ...terms.flatMap((term) => term.places).sort(byScore)];
    const mostParts = Math.max(0, ...[...matches.values()].map((match) => match.parts));
    const isPartial = mostParts < parts.length;
    const others = [...matches.keys()].filter((place) => matches.get(place).parts === mostParts);
    const places = new Set([...named, ...(isPartial && named.length ? [] : others.sort(byScore))]);
    return {
      hits: [...places].map((place) => ({
        ...this.index.sections[place],
        isLabelled: labelled.includes(place),
        term: terms.find((term) => term.places.includes(place))?.shown,
      })),
      phrases: [...parts.flat(), ...terms.map((term) => this.phrase(term.names[0]))],
      corrections: words.flatMap((word, i) => (word === typed[i] ? [] : { word, typed: typed[i] })),
      isPartial: isPartial && !named.length,
    };
  }
}
