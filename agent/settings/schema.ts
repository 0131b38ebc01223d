/** Every setting. docs/settings.md and the sample file are tested against this. */
import { parseGlob } from '../../lib/host/glob.js';
import { CHOICES, DEFAULT_POLICY, MAXIMA } from '../../lib/responder/policy.js';
import { SOURCE_WORDS, parseSources } from '../../lib/responder/sources.js';
import { parseName } from '../../lib/wire/name.js';
import { quote } from '../../lib/text/quote.js';
import * as ddns from './ddns-values.js';
import * as v from './values.js';

export const PREFIX = 'NODEINFO_';
export const DEFAULT_CONTROL_SOCKET = '/run/nodeinfod/control.sock';
const MOST_NAMES = 256;

export interface Setting<Value> {
  readonly format: v.Format<Value>;
  readonly default: string;
  /** A reload cannot change it. */
  readonly fixed: boolean;
}

type Default = string | number | boolean | readonly string[];
const setting = <Value>(format: v.Format<Value>, fallback: Default = ''): Setting<Value> => ({
  format,
  default: String(fallback),
  fixed: false,
});
const fixed = <Value>(base: Setting<Value>): Setting<Value> => ({ ...base, fixed: true });

const name: v.Format<string> = { allowed: 'DNS names such as alpha or alpha.example.org', parse: parseName };
const domain: v.Format<string> = {
  allowed: 'a DNS name such as example.org',
  parse: (text) => parseName(text.replace(/^\./, '')),
};
const globs = v.listOf({
  allowed: 'interface names, with * ? and [0-9]',
  parse: (text) => parseGlob(text).text,
});
const sources = v.listOf({
  allowed: `${SOURCE_WORDS.join(', ')}, IPv6 addresses and prefixes`,
  parse: (text) => {
    parseSources([text]);
    return text.toLowerCase();
  },
});

export const SCHEMA = {
  names: setting(v.listOf(name, MOST_NAMES)),
  domain: setting(v.optional(domain)),
  interfaces: setting(globs, DEFAULT_POLICY.interfaces),
  excludeInterfaces: setting(globs),
  internalInterfaces: setting(globs, DEFAULT_POLICY.internalInterfaces),
  allowFrom: setting(sources, DEFAULT_POLICY.allowFrom),
  denyFrom: setting(sources),
  refusal: setting(v.keyword(CHOICES.refusal), DEFAULT_POLICY.refusal),
  qtypes: setting(v.listOf(v.keyword(CHOICES.qtypes)), DEFAULT_POLICY.qtypes),
  multicast: setting(v.keyword(CHOICES.multicast), DEFAULT_POLICY.multicast),
  privacy: setting(v.keyword(CHOICES.privacy), DEFAULT_POLICY.privacy),
  maxDelayMs: setting(v.wholeNumber(MAXIMA.maxDelayMs), DEFAULT_POLICY.maxDelayMs),
  rateLimit: setting(v.wholeNumber(MAXIMA.rateLimit), DEFAULT_POLICY.rateLimit),
  rateLimitSource: setting(v.wholeNumber(MAXIMA.rateLimitSource), DEFAULT_POLICY.rateLimitSource),
  rateLimitErrors: setting(v.wholeNumber(MAXIMA.rateLimitErrors), DEFAULT_POLICY.rateLimitErrors),
  mappedIpv4: setting(v.yesOrNo, DEFAULT_POLICY.mappedIpv4),
  compressNames: setting(v.yesOrNo, DEFAULT_POLICY.compressNames),
  proxyFile: setting(v.optional(v.path)),
  user: fixed(setting(v.optional(v.userName))),
  logLevel: setting(
    v.keyword(['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'], { warning: 'warn' }),
    'info',
  ),
  logFormat: setting(v.keyword(['auto', 'json', 'text']), 'auto'),
  controlSocket: fixed(setting(v.socketPath, DEFAULT_CONTROL_SOCKET)),
  metricsListen: fixed(setting(v.listenAddress)),
  stateDir: fixed(setting(v.path, '/var/lib/nodeinfod')),
  ddnsServer: setting(ddns.dnsServer),
  ddnsKeyFile: setting(v.optional(ddns.keyFile)),
  ddnsUnsigned: setting(v.yesOrNo, false),
  ddnsZones: setting(v.listOf(domain)),
  ddnsDuid: setting(v.optional(ddns.duid)),
  ddnsConflict: setting(v.keyword(['fail', 'rename', 'replace']), 'fail'),
  ddnsUniqueLocal: setting(v.yesOrNo, false),
  ddnsIpv4: setting(v.yesOrNo, false),
  ddnsPtr: setting(v.yesOrNo, false),
  ddnsReplacePtr: setting(v.yesOrNo, false),
  ddnsDeleteAll: setting(v.yesOrNo, false),
  ddnsUpdater: setting(v.keyword(['client', 'server']), 'client'),
  ddnsTtl: setting(v.optional(ddns.span)),
  ddnsTtlMin: setting(ddns.span, 600),
  ddnsTtlMax: setting(ddns.span, 86_400),
  ddnsCheckSeconds: setting(v.wholeNumber(86_400, 1), 60),
  ddnsRemoveOnStop: setting(v.yesOrNo, false),
};

export type SettingKey = keyof typeof SCHEMA;
export type Settings = { readonly [K in SettingKey]: ReturnType<(typeof SCHEMA)[K]['format']['parse']> };
export const KEYS = Object.keys(SCHEMA) as SettingKey[];

/** `maxDelayMs` is NODEINFO_MAX_DELAY_MS. */
export const variableOf = (key: SettingKey): string => PREFIX + key.replace(/[A-Z]/g, '_$&').toUpperCase();

/** A setting as it was given, for an error. A value that may be a secret is left out. */
export const showGiven = (key: SettingKey, text: string): string =>
  variableOf(key) + (SCHEMA[key].format.secret ? '' : `=${quote(text)}`);
