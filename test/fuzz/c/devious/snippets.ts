/** The statements of a small exchange, with the parts that devious programs vary. */

export const send = (buffer = "out", count = "n", type = "MPI_DOUBLE"): string =>
  `MPI_Send(${buffer}, ${count}, ${type}, peer, TO_PEER, MPI_COMM_WORLD);`;
export const isend = (request = "&r[0]"): string =>
  `MPI_Isend(out, n, MPI_DOUBLE, peer, TO_PEER, MPI_COMM_WORLD, ${request});`;
export const recv = (count = "n", status = "MPI_STATUS_IGNORE"): string =>
  `MPI_Recv(in, ${count}, MPI_DOUBLE, peer, FROM_PEER, MPI_COMM_WORLD, ${status});`;
export const irecv = (request = "&r[0]"): string =>
  `MPI_Irecv(in, n, MPI_DOUBLE, peer, FROM_PEER, MPI_COMM_WORLD, ${request});`;
export const wait = (request = "&r[0]"): string => `MPI_Wait(${request}, MPI_STATUS_IGNORE);`;
export const pack = (from = "a[i * nx]", head = "int i = 0; i < n; i++"): string => `for (${head}) out[i] = ${from};`;
export const unpack = (to = "a[i * nx]", count = "n"): string => `for (int i = 0; i < ${count}; i++) ${to} = in[i];`;
export const feed = (count = "n"): string => `peer_sends((${count}) * sizeof(double));`;
export const [SEND, ISEND, RECV, IRECV, WAIT, PACK, UNPACK, FEED] = [
  send(),
  isend(),
  recv(),
  irecv(),
  wait(),
  pack(),
  unpack(),
  feed(),
];

/** Each is a function's body, or what comes before the function and then its body. */
export type Bodies = Record<string, string | [fileScope: string, body: string]>;
