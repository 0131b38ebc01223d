import type { Socket } from 'node:net';

/** Hands over each line as parsed JSON. A line that is too long or no JSON, or an error in `receive`, goes to `failed`. */
export function readJsonLines(
  socket: Socket,
  longest: number,
  receive: (value: unknown) => void,
  failed: (error: unknown) => void,
): void {
  let rest = '';
  socket.setEncoding('utf8').on('data', (chunk: string) => {
    if (!socket.writable) return;
    const lines = (rest + chunk).split('\n');
    rest = lines.pop()!;
    try {
      if ([...lines, rest].some(({ length }) => length > longest))
        throw new Error(`a line is longer than ${longest} bytes`);
      for (const line of lines) receive(JSON.parse(line));
    } catch (error) {
      failed(error);
    }
  });
}

export function writeJsonLine(socket: Socket, value: unknown): void {
  if (socket.writable) socket.write(`${JSON.stringify(value)}\n`);
}
