import { expect } from 'chai';
import { run } from '../support/browser.js';
import { html } from '../support/project.js';

const TEXT = `a "b" 'c' \\n & é 😀 </script></style><!-- \${d} */ ;}`;

/** What `main` gives on a page with this head, where `%VITE_NAME%` stands for each of `values`. */
const runWith = (head, main, values) =>
  run(`const of = id => document.getElementById(id); export default ${main};`, {
    'index.html': html(`<meta charset="utf-8">${head}`),
    'lib/a&b.js': `export default 'mapped';`,
    '.env': Object.entries(values)
      .map(([name, value]) => `VITE_${name}=\`${value.replaceAll('$', '\\$')}\``)
      .join('\n'),
  });

describe('%NAME% in a page', () => {
  it('stays one value in an attribute with no quotes', async () => {
    const seen = await runWith(
      `<meta id=a content=%VITE_A% name=a><meta id=b content=%VITE_B% name=b><meta id=c content = /%VITE_A%.png>
       <script type="text/x-template" id="markup"><b title=%VITE_A%></b></script>`,
      `[...['a', 'b', 'c'].map(id => [of(id).content, of(id).attributes.length]),
        new DOMParser().parseFromString(of('markup').text, 'text/html').querySelector('b').title]`,
      { A: TEXT, B: '' },
    );
    expect(seen).to.deep.equal([[TEXT, 3], ['', 3], [`/${TEXT}.png`, 2], TEXT]);
  });

  it('stays the same text in every language of the page', async () => {
    const seen = await runWith(
      `<title>%VITE_A%</title>
       <script>var classic = ['%VITE_A%', "%VITE_A%", \`%VITE_A%\`]; /* %VITE_A% */</script>
       <script type="module">window.inModule = '%VITE_A%';</script>
       <script type="application/x-javascript">var byOldType = '%VITE_A%';</script>
       <script type="application/ld+json" id="json">{ "quote\\"": "%VITE_A%" }</script>
       <script type="text/x-template" id="markup"><b title="%VITE_A%">%VITE_A%</b></script>
       <template id="later"><script type="application/json">"%VITE_A%"</script></template>
       <style>/* it's */ html::before { content: "%VITE_A%" }</style>
       <meta id="handler" onclick="window.clicked = '%VITE_A%'">`,
      `{
        text: document.title,
        classic,
        inModule,
        byOldType,
        json: JSON.parse(of('json').text)['quote"'],
        markup: new DOMParser().parseFromString(of('markup').text, 'text/html').querySelector('b').title,
        later: JSON.parse(of('later').content.firstChild.text),
        css: JSON.parse(getComputedStyle(document.documentElement, '::before').content),
        handler: (of('handler').click(), clicked),
      }`,
      { A: TEXT },
    );
    const { classic, ...others } = seen;
    expect(classic).to.deep.equal([TEXT, TEXT, TEXT]);
    for (const [place, text] of Object.entries(others)) expect(text, place).to.equal(TEXT);
  });

  it('is a value outside a string, and never code', async () => {
    const list = '[%VITE_N%, %VITE_JSON%, %VITE_CODE%]';
    const values = [5, { a: ['</script>'] }, 'alert(1)'];
    expect(
      await runWith(
        `<script>var inScript = ${list};</script><script type="application/json" id="json">${list}</script>
         <style>html { color: %VITE_COLOR% }</style>`,
        `[inScript, JSON.parse(of('json').text), getComputedStyle(document.documentElement).color]`,
        { N: '5', JSON: '{"a":["</script>"]}', CODE: 'alert(1)', COLOR: 'rgb(1, 2, 3)' },
      ),
    ).to.deep.equal([values, values, 'rgb(1, 2, 3)']);
  });

  it('reaches an import map, and a block of plain text as it is', async () => {
    expect(
      await runWith(
        `<script type="importmap">{ "imports": { "x": "%VITE_URL%" } }</script>
         <script type="text/plain" id="plain">%VITE_URL% %VITE_END%</script>`,
        `[(await import('x')).default, of('plain').text]`,
        { URL: '/lib/a&b.js', END: '</script>' },
      ),
    ).to.deep.equal(['mapped', '/lib/a&b.js <\\/script>']);
  });
});
