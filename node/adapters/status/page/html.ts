import { printable } from '../../../../shared/text.js';
import type { StatusLine } from '../daemon-status.js';

/** Markup that this program wrote. Whatever else goes into a template is escaped. */
export class Markup {
  constructor(readonly text: string) {}
}

export type Content = Markup | string | number | false | null | undefined | readonly Content[];
export type Health = NonNullable<StatusLine['health']>;

function render(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (content === false || content === null || content === undefined) return '';
  if (typeof content === 'object') return content.map(render).join('');
  return printable(String(content)).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function html(strings: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(strings.reduce((text, string, at) => text + render(contents[at - 1]) + string));
}

/** Each health has its own shape as well as its own colour. */
export function mark(health: Health | undefined, content: Content): Markup {
  return health ? html`<span class="mark ${health}">${content}</span>` : html`${content}`;
}

export function section(title: string, content: Content, width: 'half' | 'full' = 'half'): Markup {
  return html`<section class="${width}">
    <h2>${title}</h2>
    ${content}
  </section>`;
}

export function note(text: string): Markup {
  return html`<p class="quiet">${text}</p>`;
}

export function lineList(lines: readonly StatusLine[]): Markup {
  const rows = lines.map(
    ({ label, value, health }) =>
      html`<dt>${label}</dt>
        <dd>${mark(health, value)}</dd>`,
  );
  return html`<dl>${rows}</dl>`;
}

/** Three significant digits are all that a glance takes in. */
export function amount(value: number): string {
  return value.toLocaleString('en-US', value < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 });
}
