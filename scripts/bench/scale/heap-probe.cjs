// Loaded into a process under test. On SIGUSR2 it prints the bytes that survive a full collection.
const { isMainThread } = require('node:worker_threads');

if (isMainThread) {
  let count = 0;
  process.on('SIGUSR2', () => {
    globalThis.gc();
    // Dead buffers are freed on another thread, which a second collection waits for.
    globalThis.gc();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    console.log(`live heap ${++count}: ${heapUsed + arrayBuffers} bytes`);
  });
}
