/** Classic BPF, the language of socket filters (the kernel's Documentation/networking/filter.rst). */

/** One instruction, or a label that jumps can name. */
export type Line = Instruction | { readonly label: string };

export interface Instruction {
  readonly opcode: number;
  readonly operand: number;
  /** Where a jump leads. With no label it goes on to the next instruction. */
  readonly then?: string | undefined;
  readonly otherwise?: string | undefined;
}

type Branches = Pick<Instruction, 'then' | 'otherwise'>;

const Opcode = {
  loadConstant: 0x00,
  loadWord: 0x20,
  loadByte: 0x30,
  loadWordAtX: 0x40,
  loadHalfAtX: 0x48,
  setX: 0x01,
  loadFromScratch: 0x60,
  loadXFromScratch: 0x61,
  store: 0x02,
  addX: 0x0c,
  multiply: 0x24,
  and: 0x54,
  shiftRight: 0x74,
  xorX: 0xac,
  jump: 0x05,
  ifEqual: 0x15,
  ifAbove: 0x25,
  ifAnyBit: 0x45,
  return: 0x06,
  copyToX: 0x07,
} as const;

export const INSTRUCTION_SIZE = 8;
const LONGEST_BRANCH = 255;
/** Loads from these offsets read what the kernel knows about the packet, or its network header. */
const ANCILLARY = -0x1000;
const Ancillary = { device: 8, netlinkAttribute: 12, random: 56 } as const;
export const NETWORK_HEADER = -0x100000;

const plain =
  (opcode: number) =>
  (operand: number): Instruction => ({ opcode, operand });
const branch =
  (opcode: number) =>
  (operand: number, branches: Branches): Instruction => ({ opcode, operand, ...branches });

export const label = (name: string): Line => ({ label: name });

/** These set the accumulator. Words and halves are read in network byte order. */
export const loadConstant = plain(Opcode.loadConstant);
export const loadByte = plain(Opcode.loadByte);
export const loadWord = plain(Opcode.loadWord);
export const loadWordAtX = plain(Opcode.loadWordAtX);
export const loadHalfAtX = plain(Opcode.loadHalfAtX);
export const loadRandom = loadWord(ANCILLARY + Ancillary.random);
export const loadDeviceIndex = loadWord(ANCILLARY + Ancillary.device);
export const loadFromScratch = plain(Opcode.loadFromScratch);
export const and = plain(Opcode.and);
export const multiply = plain(Opcode.multiply);
export const shiftRight = plain(Opcode.shiftRight);
export const addX = plain(Opcode.addX)(0);
export const xorX = plain(Opcode.xorX)(0);

export const copyToX = plain(Opcode.copyToX)(0);
export const loadXFromScratch = plain(Opcode.loadXFromScratch);
export const store = plain(Opcode.store);

export const jump = (then: string): Instruction => ({ opcode: Opcode.jump, operand: 0, then });
export const ifEqual = branch(Opcode.ifEqual);
export const ifAbove = branch(Opcode.ifAbove);
export const ifAnyBit = branch(Opcode.ifAnyBit);

/** Passes the packet, cut to this many octets. */
export const accept = plain(Opcode.return);
export const drop = accept(0);

/** Loads the offset of the netlink attribute of this type, or 0 if there is none at `start` or after. */
export const findAttribute = (start: number, type: number): Instruction[] => [
  loadConstant(start),
  plain(Opcode.setX)(type),
  loadWord(ANCILLARY + Ancillary.netlinkAttribute),
];

/** The program as an array of struct sock_filter, for a little-endian processor. */
export function assemble(lines: readonly Line[]): Buffer {
  const instructions: Instruction[] = [];
  const places = new Map<string, number>();
  for (const line of lines) {
    if ('label' in line) places.set(line.label, instructions.length);
    else instructions.push(line);
  }

  const program = Buffer.alloc(instructions.length * INSTRUCTION_SIZE);
  for (const [index, { opcode, operand, then, otherwise }] of instructions.entries()) {
    const isJump = opcode === Opcode.jump;
    const distanceTo = (target: string | undefined): number => {
      const distance = target === undefined ? 0 : (places.get(target) ?? -1) - index - 1;
      if (distance < 0 || (!isJump && distance > LONGEST_BRANCH))
        throw new Error(`a filter cannot reach ${target}`);
      return distance;
    };
    const at = index * INSTRUCTION_SIZE;
    program.writeUInt16LE(opcode, at);
    program.set(isJump ? [0, 0] : [distanceTo(then), distanceTo(otherwise)], at + 2);
    program.writeInt32LE((isJump ? distanceTo(then) : operand) | 0, at + 4);
  }
  return program;
}
