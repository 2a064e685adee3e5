// The little of a browser that Vega needs to make an SVG. charts.py supplies `widthOf` an SVG.
const ignore = () => {}, setTimeout = ignore, setInterval = ignore, structuredClone = (x) => x && JSON.parse(JSON.stringify(x));
const fail = (...words) => { throw new Error(words.join(" ")); }, console = { warn: ignore, error: fail };
const escaped = (text) => text.replace(/[&<>]/g, (c) => `&#${c.charCodeAt()};`);
// An SVG without a size is fitted to its text. That is drawn large, since widths are whole pixels.
const large = (text) => `<svg xmlns="http://www.w3.org/2000/svg"><text y="99" font-size="100" font-family="Liberation Sans">${escaped(text)}</text></svg>`;
const pen = { measureText: (text) => ({ width: (widthOf(large(text)) * pen.font.match(/([\d.]+)px/)[1]) / 100 }) };
const place = { classList: { add: ignore, remove: ignore }, style: {}, childNodes: [], appendChild: ignore, setAttribute: ignore, removeAttribute: ignore };
const document = { createElement: () => ({ ...place, getContext: () => pen }) };
const options = { mode: "vega-lite", renderer: "none", actions: false, defaultStyle: false, tooltip: false };
let result; // once a drawing's promises have settled, this returns its SVG or throws
const draw = (chart) => vegaEmbed(place, chart, options).then(({ view }) => view.toSVG())
  .then((svg) => (result = () => svg), (error) => (result = () => fail(error, error.stack)));
