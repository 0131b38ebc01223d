import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';

const noAgent = { group: ['**/agent/**', 'pino'], message: 'The library knows nothing of the programs.' };
const noKoffi = { group: ['koffi', 'raw-socket'], message: 'Native code stays in lib/linux.' };
const noShell = {
  group: ['**/linux/**', '**/runtime/**'],
  message: 'The pure folders never reach the kernel.',
};
const noSystem = {
  regex: '^node:(?!crypto$)',
  message: 'Registration is given its clock, server and store.',
};
const cleverLines = [
  ':not(ExpressionStatement, ForStatement, ForStatement > SequenceExpression) > AssignmentExpression',
  ':matches(BinaryExpression, LogicalExpression) > UpdateExpression',
  'ReturnStatement > UnaryExpression[operator=void]',
  'ArrayExpression > SpreadElement > ArrayExpression',
].map((selector) => ({ selector, message: 'Write this out in plain statements.' }));
const forbid = (...patterns) => ({ '@typescript-eslint/no-restricted-imports': ['error', { patterns }] });

export default ts.config(
  { ignores: ['dist', '.tap', 'release', '.stryker-tmp', 'reports'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['**/*.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // `import x = require()` spares the ES loader a scan of each CommonJS package at every start.
      '@typescript-eslint/no-require-imports': ['error', { allowAsImport: true }],
      'no-restricted-syntax': ['error', ...cleverLines],
      ...forbid(noKoffi),
    },
  },
  {
    files: ['lib/**/*.ts'],
    rules: {
      ...forbid(noAgent, noKoffi, noShell),
      'no-console': 'error',
      'no-restricted-properties': [
        'error',
        { object: 'process', property: 'env' },
        { object: 'process', property: 'exit' },
      ],
    },
  },
  {
    files: ['lib/registration/**/*.ts'],
    rules: {
      ...forbid(noAgent, noKoffi, noShell, noSystem),
      'no-restricted-globals': ['error', 'setTimeout', 'setInterval', 'performance', 'process'],
    },
  },
  { files: ['lib/*.ts', 'lib/runtime/**/*.ts'], rules: forbid(noAgent, noKoffi) },
  { files: ['lib/linux/**/*.ts'], rules: forbid(noAgent) },
);
