/** Joins a connection to standard input and output, without making either of those non-blocking. */
import { read, write } from 'node:fs';
import { Socket } from 'node:net';
import { codeOf } from '../../../lib/base/error.js';
import { STDIN, STDOUT } from '../stdio.js';

const CHUNK_BYTES = 256 << 10;
const FULL_PIPE_WAIT_MS = 1;

function sendInput(socket: Socket): void {
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  const next = (): void =>
    read(STDIN, buffer, 0, buffer.length, null, (error, length) => {
      // It was non-blocking already, so Node's stream changes nothing.
      if (codeOf(error) === 'EAGAIN') process.stdin.pipe(socket);
      else if (error || length === 0) socket.end();
      else socket.write(buffer.subarray(0, length), (failure) => failure ?? next());
    });
  next();
}

async function writeOutput(chunk: Buffer): Promise<void> {
  for (let at = 0; at < chunk.length;) {
    at += await new Promise<number>((resolve, reject) =>
      write(STDOUT, chunk, at, (error, length) => {
        if (codeOf(error) === 'EAGAIN') setTimeout(resolve, FULL_PIPE_WAIT_MS, 0);
        else if (error) reject(error);
        else resolve(length);
      }),
    );
  }
}

/** Settles when the far end has closed and all that it sent has been written. A read of the input may still be waiting. */
export async function relay(fd: number): Promise<void> {
  const socket = new Socket({ fd, readable: true, writable: true, allowHalfOpen: true }).setNoDelay();
  sendInput(socket);
  for await (const chunk of socket) await writeOutput(chunk as Buffer);
}
