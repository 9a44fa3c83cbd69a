# long sum(const long *values, long count): a loop that tests at the top.
	.text
	.globl	sum
	.type	sum, @function
sum:
	xorl	%eax, %eax
.L1:
	testq	%rsi, %rsi
	je	.L2
	addq	(%rdi), %rax
	addq	$8, %rdi
	decq	%rsi
	jmp	.L1
.L2:
	ret
	.size	sum, .-sum

# long half(long n): an odd n is fatal.
	.globl	half
	.type	half, @function
half:
	testb	$1, %dil
	je	.L3
	pushq	%rax
	leaq	.LC0(%rip), %rdi
	call	puts@PLT
	call	abort@PLT
.L3:
	movq	%rdi, %rax
	sarq	%rax
	ret
	.size	half, .-half

	.section	.rodata
.LC0:
	.string	"odd"
