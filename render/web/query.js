// The query language of docs/queries.md, parsed; song_query.js matches it (SongQuery), and
// query_keys.js spells its keys. engine/query is the same in C++, and
// tests/queries.json holds both to the same answers.

class QueryError extends Error {
  /**
   * @param {string} message
   * @param {number} start of the fault in the query
   * @param {number} end
   * @param {string} suggestion the whole query, mended; or empty
   */
  constructor(message, start, end, suggestion) {
    super(message);
    this.start = start;
    this.end = end;
    this.suggestion = suggestion;
  }
}

/** @type {Object<string, string>} */
const plainLetters = {
  "ß": "ss", "æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ı": "i", "ς": "σ", "’": "'", "‘": "'",
  "“": "\"", "”": "\"", "♯": "#",
};

/**
 * Without case or accents.
 * @param {string} text
 */
function foldText(text) {
  if (!/[^ -~]/.test(text)) return text.toLowerCase();
  return text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase()
    .replace(/[ßæœøłđıς’‘“”♯]/g, (letter) => plainLetters[letter]);
}

const queryLimits = { characters: 1000, terms: 64 };
const queryTextFields = ["title", "artist", "album", "album_artist", "genre", "label", "path", "tag"];
/** @type {Object<string, string>} */
const queryNumberExamples = {
  year: "1990..1999", track: "1..3", duration: "3:00..5:30", tempo: "120..128", beats_per_bar: "3",
};
/** @type {Map<string, string>} */
const queryAliases = new Map([["bpm", "tempo"], ["camelot", "key"], ["albumartist", "album_artist"]]);
const queryFields = [...queryTextFields, ...Object.keys(queryNumberExamples), "key"];

/**
 * The candidate that the fewest changes make of the text; of equals, the first.
 * @param {string} text @param {string[]} candidates
 */
function nearestSpelling(text, candidates) {
  const a = text.toLowerCase();
  const distances = candidates.map((candidate) => {
    const b = candidate.toLowerCase();
    if (a.length >= 3 && b.startsWith(a)) return 1;
    const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
    for (let i = 1; i <= a.length; i++) {
      rows.push([i]);
      for (let j = 1; j <= b.length; j++) {
        const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
        rows[i][j] = Math.min(rows[i - 1][j] + 1, rows[i][j - 1] + 1,
          rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1), swapped ? rows[i - 2][j - 2] + 1 : Infinity);
      }
    }
    return rows[a.length][b.length];
  });
  return candidates[distances.indexOf(Math.min(...distances))];
}

/**
 * A term as it is written.
 * @typedef {object} QueryToken
 * @property {number} start after any "^"
 * @property {number} valueStart after any "field:"
 * @property {number} end
 * @property {boolean} negated
 * @property {string} field as spelt, or empty
 * @property {boolean} exact
 * @property {boolean} quoted
 * @property {string} value
 */

/**
 * @typedef {object} QueryTerm
 * @property {string} field empty for a word or a phrase
 * @property {boolean} negated
 * @property {boolean} exact
 * @property {string} text folded
 * @property {number} low
 * @property {number} high
 * @property {number[]} keys
 */

class QueryParser {
  /** @param {string} text */
  constructor(text) {
    this.text = text;
  }

  /** @returns {QueryTerm[]} */
  parse() {
    const characters = [...this.text];
    if (characters.length > queryLimits.characters) {
      const start = characters.slice(0, queryLimits.characters).join("").length;
      throw this.fault("a query has at most 1,000 characters", start, this.text.length);
    }
    const tokens = this.joinKeyNames(this.tokens());
    if (tokens.length > queryLimits.terms) {
      throw this.fault(`a query has at most ${queryLimits.terms} terms`, tokens[queryLimits.terms].start,
        this.text.length);
    }
    return tokens.map((token, i) => this.term(token, tokens[i + 1]));
  }

  /** @param {string} message @param {number} start @param {number} end @param {string} [better] */
  fault(message, start, end, better) {
    const mended = better === undefined ? "" : this.text.slice(0, start) + better + this.text.slice(end);
    return new QueryError(message, start, end, mended);
  }

  tokens() {
    const pattern = new RegExp("(\\^?)(?:([A-Za-z_]+):(=?))?" +
      "(?:[\"“]((?:\"\"|[^\"”])*)([\"”]?)|([^ \\t\\r\\n\\u00a0\\u3000]*))", "y");
    /** @type {QueryToken[]} */
    const tokens = [];
    for (let at = 0; at < this.text.length;) {
      pattern.lastIndex = at;
      const [whole, hat, field = "", equals, phrase, closing, word] =
        /** @type {RegExpExecArray} */ (pattern.exec(this.text));
      const start = at + hat.length;
      const valueStart = start + (field ? field.length + 1 + equals.length : 0);
      at += whole.length || 1;
      if (!whole) continue;
      const quoted = phrase !== undefined;
      if (quoted && !closing) {
        throw this.fault("this quote is not closed", valueStart, at, `${this.text.slice(valueStart)}"`);
      }
      if (whole === "^") throw this.fault("^ goes right before the term that it negates", start - 1, start);
      const value = quoted ? phrase.replace(/""/g, "\"") : word;
      tokens.push({ start, valueStart, end: at, negated: !!hat, field, exact: !!equals, quoted, value });
    }
    return tokens;
  }

  /**
   * "A minor" and "key:B flat major" are one term each.
   * @param {QueryToken[]} tokens
   */
  joinKeyNames(tokens) {
    const wordAt = (/** @type {number} */ i) =>
      tokens[i] && !tokens[i].field && !tokens[i].quoted && !tokens[i].negated ? tokens[i].value.toLowerCase() : "";
    const joined = [];
    for (let i = 0; i < tokens.length; i++) {
      const token = tokens[i];
      const last = i + (["sharp", "flat"].includes(wordAt(i + 1)) ? 2 : 1);
      if (["", "key"].includes(token.field.toLowerCase()) && !token.quoted &&
          /^[a-g](#|♯|b|♭|-sharp|-flat)?$/i.test(token.value) && ["major", "minor"].includes(wordAt(last))) {
        const value = tokens.slice(i, last + 1).map((each) => each.value).join(" ");
        joined.push({ ...token, field: "key", value, end: tokens[last].end });
        i = last;
      } else {
        joined.push(token);
      }
    }
    return joined;
  }

  /** @param {QueryToken} token @param {QueryToken | undefined} next @returns {QueryTerm} */
  term(token, next) {
    const name = token.field.toLowerCase();
    const field = queryAliases.get(name) || name;
    const term = {
      field, negated: token.negated, exact: token.exact, text: foldText(token.value), low: 0, high: 0, keys: [-1],
    };
    const lacksValue = !token.value && !token.quoted;
    if (!field) return term;
    if (!queryFields.includes(field)) {
      // As in "Mission: Impossible".
      if (lacksValue && !token.exact) return { ...term, field: "", text: `${name}:` };
      const nearest = nearestSpelling(name, [...queryFields, "bpm"]);
      throw this.fault(`there is no field "${token.field}"; did you mean "${nearest}"? Text with a colon goes in ` +
        "quotes", token.start, token.start + name.length, nearest);
    }
    if (lacksValue) {
      const message = `${name}: needs a value right after it`;
      if (!next || next.field || next.negated) throw this.fault(message, token.start, token.end);
      throw this.fault(message, token.start, next.start, this.text.slice(token.start, token.end));
    }
    if (!token.value) return { ...term, exact: true };
    if (field === "key") return { ...term, keys: this.keys(token) };
    return field in queryNumberExamples ? { ...term, ...this.range(token, field) } : term;
  }

  /** @param {QueryToken} token */
  keys(token) {
    const parts = token.value.split(",");
    const keys = parts.map(keysNamed);
    if (keys.every((some) => some.length)) return keys.flat();
    const better = parts.map((part, i) => (keys[i].length ? part : nearestSpelling(part, usualKeySpellings())));
    const wrong = keys.findIndex((some) => !some.length);
    const mended = better.join(",");
    throw this.fault(`"${parts[wrong]}" is no key; did you mean "${better[wrong]}"? Keys look like Am, "A minor" or 8A`,
      token.valueStart, token.end, mended.includes(" ") ? `"${mended}"` : mended);
  }

  /** @param {QueryToken} token @param {string} field */
  range(token, field) {
    const numberOf = (/** @type {string} */ text) => {
      if (field === "duration" && /^\d{1,9}(:[0-5]\d){1,2}$/.test(text)) {
        return text.split(":").reduce((seconds, part) => 60 * seconds + Number(part), 0);
      }
      return /^\d{1,9}(\.\d{1,9})?$/.test(text) ? Number(text) : NaN;
    };
    const value = token.value;
    const dots = value.indexOf("..");
    if (dots < 0 && numberOf(value) >= 0) {
      const half = 0.5 / 10 ** (value.split(".")[1] || "").length;
      return { low: numberOf(value) - half, high: numberOf(value) + half };
    }
    const [left, right] = [value.slice(0, dots), value.slice(dots + 2)];
    const [low, high] = [left ? numberOf(left) : 0, right ? numberOf(right) : Infinity];
    if (dots >= 0 && value !== ".." && low <= high) return { low, high };

    const numbers = (value.match(/\d+([.,:]\d+)*/g) || []).map((text) => text.replace(/,/g, "."));
    let better = queryNumberExamples[field];
    if (numbers.length === 2 && numbers.every((text) => numberOf(text) >= 0)) {
      better = numbers.sort((a, b) => numberOf(a) - numberOf(b)).join("..");
    } else if (numbers.length === 1 && numberOf(numbers[0]) >= 0) {
      better = numbers[0];
      if (field === "year" && /^\d{3}0s$/.test(value)) better += `..${better.slice(0, 3)}9`;
      else if (/^[<.-]/.test(value)) better = `..${better}`;
      else if (/^>|[+-]$|\.\./.test(value)) better += "..";
    }
    throw this.fault(`${token.field} takes a number or low..high, not "${value}"; did you mean ${better}?`,
      token.valueStart, token.end, better);
  }
}
