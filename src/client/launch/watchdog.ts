// A process of its own, whose standard input is a pipe from the test's process. That pipe closes however that process
// dies, even by SIGKILL, and the application is then stopped.
import { stopTree } from "./process-tree";

process.stdin.resume().on("close", () => void stopTree(Number(process.argv[2])));
