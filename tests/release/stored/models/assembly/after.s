# before.s, with the loop rotated and the fatal path moved out of the way.
	.text
	.globl	sum
	.type	sum, @function
sum:
	xorl	%eax, %eax
	testq	%rsi, %rsi
	jz	.L8
	.p2align 4
.L7:
	addq	(%rdi), %rax
	addq	$8, %rdi
	decq	%rsi
	testq	%rsi, %rsi
	jnz	.L7
.L8:
	ret
	.size	sum, .-sum

	.globl	half
	.type	half, @function
half:
	testb	$1, %dil
	jne	half.cold
	movq	%rdi, %rax
	sarq	%rax
	ret
	.size	half, .-half

	.section	.text.unlikely,"ax",@progbits
half.cold:
	pushq	%rax
	leaq	.LC5(%rip), %rdi
	call	puts@PLT
	call	abort@PLT

	.section	.rodata
.LC5:
	.string	"odd"
