// Stands in for the APIs of Anthropic, OpenAI and Google. To the prompt "work" it answers with a call of the shell tool,
// and to all else with "mock-answer".
import { createServer } from 'node:http';

const COMMAND = 'sh ../turn.sh';
const TEXT = 'mock-answer';
const usage = { input_tokens: 1, output_tokens: 1, total_tokens: 2 };

function anthropic(calls) {
  const [block, delta] = calls
    ? [
        { type: 'tool_use', id: 'toolu_1', name: 'Bash', input: {} },
        { type: 'input_json_delta', partial_json: JSON.stringify({ command: COMMAND }) },
      ]
    : [
        { type: 'text', text: '' },
        { type: 'text_delta', text: TEXT },
      ];
  const message = {
    id: `msg_${Date.now()}`,
    type: 'message',
    role: 'assistant',
    model: 'mock',
    content: [],
    usage,
  };
  return [
    { type: 'message_start', message },
    { type: 'content_block_start', index: 0, content_block: block },
    { type: 'content_block_delta', index: 0, delta },
    { type: 'content_block_stop', index: 0 },
    { type: 'message_delta', delta: { stop_reason: calls ? 'tool_use' : 'end_turn' }, usage },
    { type: 'message_stop' },
  ];
}

function openai(calls) {
  const item = calls
    ? {
        type: 'function_call',
        call_id: 'call_1',
        name: 'exec_command',
        arguments: JSON.stringify({ cmd: COMMAND, yield_time_ms: 30_000 }),
      }
    : { type: 'message', id: 'msg_1', role: 'assistant', content: [{ type: 'output_text', text: TEXT }] };
  return [
    { type: 'response.created', response: { id: 'resp_1' } },
    { type: 'response.output_item.done', item },
    { type: 'response.completed', response: { id: 'resp_1', usage } },
  ];
}

function google(calls) {
  const part = calls
    ? { functionCall: { name: 'run_shell_command', args: { command: COMMAND } } }
    : { text: TEXT };
  return [{ candidates: [{ content: { role: 'model', parts: [part] }, finishReason: 'STOP' }] }];
}

const APIS = [
  [/\/messages(\?|$)/, anthropic],
  [/\/responses$/, openai],
  [/:streamGenerateContent/, google],
];

const server = createServer(async (request, response) => {
  const body = Buffer.concat(await request.toArray()).toString();
  const api = APIS.find(([path]) => path.test(request.url))?.[1];
  if (!api || request.method !== 'POST') return response.writeHead(404).end('{}');
  if (!JSON.stringify(request.headers).includes('made-up-api-key')) return response.writeHead(401).end('{}');
  const calls =
    /"work(\\n)?"/.test(body) && !/"(tool_result|function_call_output|functionResponse)"/.test(body);
  response.writeHead(200, { 'content-type': 'text/event-stream' });
  for (const event of api(calls))
    response.write(`${event.type ? `event: ${event.type}\n` : ''}data: ${JSON.stringify(event)}\n\n`);
  response.end();
});
// Codex tries a WebSocket first, and this status sends it on to plain HTTP.
server.on('upgrade', (_, socket) => socket.end('HTTP/1.1 426 Upgrade Required\r\ncontent-length: 0\r\n\r\n'));
server.listen(0, '127.0.0.1', () => console.log(`port ${server.address().port}.`));
