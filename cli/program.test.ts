import type { Command } from 'commander';
import { expect, test } from 'vitest';
import { allCommands } from './testing/commands.js';

const commands = await allCommands();
const acting = commands.filter(({ command }) => command.commands.length === 0);
/** These run until they are stopped, and print no result. */
const WITHOUT_RESULT = ['quorumsig devnet', 'quorumsig node run'];

function examplesOf(command: Command): string[] {
  let help = '';
  command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
  const [, section = ''] = help.split(/^Examples?:$/m);
  return section.replaceAll('\\\n', '').match(/(?<=^ {2})quorumsig .*/gm) ?? [];
}

test.for(commands)('$name has help with an example of itself', ({ name, command }) => {
  expect(examplesOf(command).filter((example) => example.startsWith(name))).not.toEqual([]);
});

test.for(acting)('the examples of $name use its own flags, and each required one', ({ command }) => {
  const known = command.options.map(({ long }) => long);
  const required = command.options.filter(({ mandatory }) => mandatory).map(({ long }) => long);
  for (const example of examplesOf(command)) {
    const used = example.match(/(?<= )--[\w-]+/g) ?? [];
    expect(known).toEqual(expect.arrayContaining(used));
    expect(used).toEqual(expect.arrayContaining(required));
  }
});

test('every command that prints a result takes --json', () => {
  const without = acting.filter(({ command }) => !command.options.some(({ long }) => long === '--json'));
  expect(without.map(({ name }) => name)).toEqual(WITHOUT_RESULT);
});

test('every command, argument and flag is described, in lower case as help itself is', () => {
  const references = commands
    .slice(1)
    .flatMap(({ name, command }) => [
      [name, command.description()],
      ...[...command.registeredArguments, ...command.options].map((part) => [
        `${name} ${part.name()}`,
        part.description,
      ]),
    ]);
  expect(references.filter(([, text]) => text === '' || /^[A-Z][a-z ]/.test(text))).toEqual([]);
});
